"""What is built on components: studies, reports, exports and their commands."""
