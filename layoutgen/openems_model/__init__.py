"""An openEMS model of the copper: its mesh and materials, and the script that runs it."""
