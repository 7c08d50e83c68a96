"""The two schedules: `apart` for a group without links, `together` for the rest."""
