"""LP and MPS files from any tool. HiGHS reads them, once the parts that it refuses are out."""
