"""The default model by education: its further terms, and the shares of women in each level."""
