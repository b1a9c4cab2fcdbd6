"""Where trains can go, when they will be there, and whom they may meet."""
