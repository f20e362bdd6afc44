"""The test bench behind `microsoar compare`."""
