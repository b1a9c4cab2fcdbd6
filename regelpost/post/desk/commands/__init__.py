"""What carries out the dispatcher's commands, with a module for each thing that they concern."""
