"""An agent-based market, after Argonne's Electricity Market Complex Adaptive System (EMCAS)."""
