"""Static remeshing: from what the user asks to a mesh that is proved to meet it."""
