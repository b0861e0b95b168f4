"""The form of tables and figures."""
