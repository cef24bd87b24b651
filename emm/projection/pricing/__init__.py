"""Pricing: regulated, competitive and final prices, and the accounts behind them."""
