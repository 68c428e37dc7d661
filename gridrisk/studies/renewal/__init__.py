"""Which old lines to rebuild: lives, condition, life-cycle cost, spare parts and a budget."""
