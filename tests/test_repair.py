import numpy as np
import pytest

from parmesh.errors import InputError
from parmesh.mesh.mesh import Mesh
from parmesh.mesh.repair import repair

POINTS = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, 0, 0], [0, -1, 0], [0, 0, -1]], float)
FACES = np.array([[0, 1, 2], [1, 3, 2], [3, 4, 2], [4, 0, 2], [1, 0, 5], [3, 1, 5], [4, 3, 5], [0, 4, 5]])


def soup(corners, **extras):
    return Mesh(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3), **extras)


def turned(faces, which):
    faces = faces.copy()
    faces[which] = faces[which][:, [0, 2, 1]]
    return faces


@pytest.mark.parametrize("faces", [FACES, FACES[:4], FACES[:, ::-1]], ids=["closed", "open", "inward"])
def test_sound_mesh_is_returned_as_it_is(faces):
    mesh = Mesh(POINTS[: faces.max() + 1], faces)
    assert repair(mesh, weld=True) == (mesh, [])


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 1e3)])
def test_soup_with_round_off_is_welded(scale, offset):
    exact = POINTS[FACES] * scale + offset
    noisy = exact + np.random.default_rng(0).uniform(-1, 1, exact.shape) * 1e-7 * (scale + offset)
    mesh, notes = repair(soup(noisy, edges=[[22, 21]]), weld=True)
    assert (len(mesh.points), notes) == (6, ["welded 18 vertices along seams"])
    np.testing.assert_allclose(mesh.points[mesh.triangles], exact, atol=1e-6 * (scale + offset))
    assert mesh.edges.tolist() == [mesh.triangles[7, [1, 0]].tolist()]


def test_soup_with_a_repeated_facet_closes():
    mesh, _ = repair(soup(POINTS[FACES[[*range(8), 3]]]), weld=True)
    assert len(mesh.points) == 6
    np.testing.assert_array_equal(mesh.points[mesh.triangles], POINTS[FACES])


def test_seams_stay_unless_asked():
    assert repair(soup(POINTS[FACES]))[1] == []


def test_fine_mesh_far_from_the_origin_keeps_its_boundary():
    assert repair(Mesh(POINTS[:5] * 1e-3 + 1e6, FACES[:4]), weld=True)[1] == []


@pytest.mark.parametrize("shift", [[2, 0, 0], [1, 1, 0]], ids=["vertex", "edge"])
def test_touching_bodies_stay_apart(shift):
    pair = Mesh(np.vstack([POINTS, POINTS + shift]), np.vstack([FACES, FACES + 6]))
    assert repair(pair, weld=True)[1] == []
    mesh, _ = repair(soup(pair.points[pair.triangles]), weld=True)
    assert len(mesh.points) == 12
    assert not set(mesh.triangles[:8].ravel()) & set(mesh.triangles[8:].ravel())


def test_clutter_goes_and_data_follow():
    points = np.vstack([[9, 9, 9], POINTS])
    faces = np.vstack([[[1, 1, 2]], FACES + 1, FACES[:1, ::-1] + 1])
    extras = {"vertex_fields": {"x": points[:, 0]}, "triangle_fields": {"id": np.arange(10)}}
    extras |= {"edges": [[1, 4], [2, 1], [1, 2]], "edge_tags": [5, 6, 7], "edge_names": {6: "rim"}}
    mesh, notes = repair(Mesh(points, faces, regions=np.arange(10) * 2, **extras))
    np.testing.assert_array_equal(mesh.points, POINTS)
    np.testing.assert_array_equal(mesh.triangles, FACES)
    np.testing.assert_array_equal(mesh.vertex_fields["x"], POINTS[:, 0])
    assert mesh.triangle_fields["id"].tolist() == (mesh.regions // 2).tolist() == list(range(1, 9))
    assert (mesh.edges.tolist(), mesh.edge_tags.tolist(), mesh.edge_names) == ([[1, 0]], [6], {6: "rim"})
    assert [note.split()[1] for note in notes] == ["2", "2", "1"]


@pytest.mark.parametrize("which", [[0], [1, 6], [0, 1, 2, 3], [0, 1, 2, 3, 4, 5, 6]])
def test_closed_body_ends_outward(which):
    mesh, _ = repair(Mesh(POINTS, turned(FACES, which)))
    np.testing.assert_array_equal(mesh.triangles, FACES)


def test_open_surface_follows_the_majority():
    mesh, _ = repair(Mesh(POINTS[:5], turned(FACES[:4], [0, 1, 3])))
    np.testing.assert_array_equal(mesh.triangles, FACES[:4, [0, 2, 1]])


def test_planar_mesh_ends_counter_clockwise():
    mesh, _ = repair(Mesh(POINTS[:5, :2], turned(FACES[:4], [0, 1, 3])))
    np.testing.assert_array_equal(mesh.triangles, FACES[:4])


def test_cavity_keeps_facing_inward():
    inner = POINTS * [0.5, 0.5, 0.5]
    inner[:3] *= 0.2  # The first face is now under a tenth of the area.
    wall = FACES[:, [0, 2, 1]] + 6
    mesh, _ = repair(Mesh(np.vstack([POINTS, inner]), np.vstack([FACES, turned(wall, [0])])))
    np.testing.assert_array_equal(mesh.triangles, np.vstack([FACES, wall]))


def test_pinched_vertex_is_split_with_its_edges():
    points = [[0, 0], [1, -1], [1, 1], [-1, 1], [-1, -1]]
    extras = {"edges": [[0, 1], [3, 0]], "vertex_fields": {"id": np.arange(5)}}
    mesh, _ = repair(Mesh(points, [[0, 1, 2], [0, 3, 4]], **extras))
    assert mesh.triangles.tolist() == [[0, 1, 2], [5, 3, 4]]
    assert mesh.edges.tolist() == [[0, 1], [3, 5]]
    assert mesh.vertex_fields["id"].tolist() == [0, 1, 2, 3, 4, 0]


@pytest.mark.parametrize(
    "faces",
    [[[0, 1, 2], [1, 0, 3], [0, 1, 4]], [[i, (i + 1) % 5, (i + 2) % 5] for i in range(5)]],
    ids=["three faces on an edge", "Moebius band"],
)
def test_what_has_no_repair_is_left(faces):
    assert repair(Mesh(POINTS[:5], faces), weld=True)[1] == []


def test_mesh_of_degenerate_triangles_is_refused():
    with pytest.raises(InputError, match="every triangle repeats a vertex"):
        repair(Mesh(POINTS, [[0, 0, 1]]))
