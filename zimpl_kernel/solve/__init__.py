"""HiGHS and SCIP behind one interface, and what their answers mean."""
