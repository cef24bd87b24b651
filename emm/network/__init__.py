"""DC networks: case files, shift factors, optimal power flow and security."""
