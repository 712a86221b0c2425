"""Pictures, drawn with matplotlib's objects so that the user's pyplot and backend stay alone."""
