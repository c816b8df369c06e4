/* Starts Python inside the caller's process, and passes each call to parmesh.coupling.foreign.entry. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <dlfcn.h>
#include <fenv.h>
#include <stdarg.h>

#include "embed.h"
#include "interpreter.h" /* Written by the build: PYTHON_EXECUTABLE, PYTHON_PATHS and MPICH_ALIAS. */
#include "parmesh.h"

static _Thread_local char message[4096];

const char *parmesh_last_error(void) { return message; }

static int fail(int code, const char *reason, const char *detail) {
    snprintf(message, sizeof message, "%s%s", reason, detail ? detail : "");
    return code;
}

static int fail_from_exception(void) {
    PyObject *type, *value, *traceback;
    PyErr_Fetch(&type, &value, &traceback);
    PyErr_NormalizeException(&type, &value, &traceback);
    PyObject *text = value ? PyObject_Str(value) : NULL;
    fail(0, "parmesh cannot run in " PYTHON_EXECUTABLE "; run `parmesh bindings` again: ",
         text ? PyUnicode_AsUTF8(text) : NULL);
    Py_XDECREF(text), Py_XDECREF(type), Py_XDECREF(value), Py_XDECREF(traceback);
    PyErr_Clear();
    return PARMESH_UNAVAILABLE;
}

static int mpi_has_started(void) {
    int started = 0, (*ask)(int *) = (int (*)(int *))dlsym(RTLD_DEFAULT, "MPI_Initialized");
    return ask && ask(&started) == 0 && started;
}

static void prepare_libraries(void) {
    /* Extension modules look for Python's symbols in the global scope. */
    Dl_info python;
    if (dladdr((void *)Py_IsInitialized, &python)) dlopen(python.dli_fname, RTLD_NOW | RTLD_GLOBAL | RTLD_NOLOAD);
    /* mpi4py's wheel asks for MPICH as libmpi.so.12, which Debian and Cray name otherwise. An empty library
     * of that name keeps a second MPI from being loaded, and leaves every symbol to the caller's. */
    if (!dlsym(RTLD_DEFAULT, "ompi_mpi_comm_self") && !dlopen("libmpi.so.12", RTLD_LAZY | RTLD_NOLOAD))
        dlopen(MPICH_ALIAS, RTLD_LAZY);
}

/* Isolated, Python leaves the locale, signals and streams alone. It is never finalised: MPI may be gone by then. */
static PyStatus start_python(void) {
    PyPreConfig early;
    PyPreConfig_InitIsolatedConfig(&early);
    early.utf8_mode = 1;
    PyStatus status = Py_PreInitialize(&early);
    if (PyStatus_Exception(status)) return status;
    PyConfig config;
    PyConfig_InitIsolatedConfig(&config);
    status = PyConfig_SetBytesString(&config, &config.executable, PYTHON_EXECUTABLE);
    if (!PyStatus_Exception(status)) status = Py_InitializeFromConfig(&config);
    PyConfig_Clear(&config);
    if (!PyStatus_Exception(status)) PyEval_SaveThread();
    return status;
}

static PyObject *import_entry(void) {
    static const char *const paths[] = {PYTHON_PATHS};
    PyObject *search = PySys_GetObject("path");
    for (size_t k = 0; k < sizeof paths / sizeof *paths; k++) {
        PyObject *path = PyUnicode_DecodeFSDefault(paths[k]);
        int failed = !path || PyList_Insert(search, (Py_ssize_t)k, path);
        Py_XDECREF(path);
        if (failed) return NULL;
    }
    return PyImport_ImportModule("parmesh.coupling.foreign.entry");
}

static int run(const char *name, const char *format, va_list values) {
    static PyStatus start;
    static PyObject *entry;
    if (!mpi_has_started()) return fail(PARMESH_UNAVAILABLE, "call MPI_Init first, from a shared MPI library", NULL);
    if (!entry && !PyStatus_Exception(start)) {
        prepare_libraries();
        if (!Py_IsInitialized()) start = start_python();
    }
    if (PyStatus_Exception(start))
        return fail(PARMESH_UNAVAILABLE, "cannot start " PYTHON_EXECUTABLE ": ", start.err_msg);

    PyGILState_STATE lock = PyGILState_Ensure();
    if (!entry) entry = import_entry();
    PyObject *arguments = entry ? Py_VaBuildValue(format, values) : NULL;
    PyObject *result = arguments ? PyObject_CallMethod(entry, "call", "sO", name, arguments) : NULL;
    int code;
    const char *text;
    if (!result || !PyArg_ParseTuple(result, "iy", &code, &text)) code = fail_from_exception();
    else if (code) fail(code, text, NULL);
    Py_XDECREF(arguments), Py_XDECREF(result);
    PyGILState_Release(lock);
    return code;
}

int parmesh_call(const char *name, const char *format, ...) {
    /* The caller's traps, rounding and flushing to zero are not for NumPy; our flags are not for the caller. */
    fenv_t callers;
    fegetenv(&callers);
    fesetenv(FE_DFL_ENV);
    va_list values;
    va_start(values, format);
    int code = run(name, format, values);
    va_end(values);
    fesetenv(&callers);
    return code;
}
