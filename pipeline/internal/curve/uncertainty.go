package curve

// Uncertainty returns the variance that the curve's own errors add to a row placed at a position.
func (c *Curve) Uncertainty(position float64) float64 { return c.Drift.at(position) }
