"""A folder for each measurement, with its own result, report, files, plot and guide."""
