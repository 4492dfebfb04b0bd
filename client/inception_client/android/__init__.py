"""The app's use of Android, apart from sensors. Importing `phone` starts pyjnius."""
