"""Text tables and spreadsheets, alone or one for each sensor."""
