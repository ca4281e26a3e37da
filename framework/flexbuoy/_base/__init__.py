"""What every other part stands on: errors, files, fields and the water."""
