"""From files to arrays of samples."""
