"""The one product mechanism: factors times rows, reduced by identities and linearized."""
