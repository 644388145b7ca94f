"""Lab: data sets, file readers, sweeps, plots and evidence."""
