"""What a hydrodynamic solver is asked, and answers."""
