"""Why a price moved."""
