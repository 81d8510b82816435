"""Integer arrays in, integer arrays out. Nothing here knows of frames, labels or files."""
