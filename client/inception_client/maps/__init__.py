"""Map logic with no Kivy in it: the projection, clustering of tasks, and tiles."""
