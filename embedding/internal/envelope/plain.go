package envelope

// eliminatePlain is one band of a forward substitution: y = inverse·(y − band·x).
func eliminatePlain(y, inverse *square, band, x []Lanes) {
	rest := *y
	for r := range rest {
		a, b, c, d := rest[r][0], rest[r][1], rest[r][2], rest[r][3]
		for k := range x[:len(band)] {
			value, known := band[k][r], &x[k]
			a, b, c, d = a-value*known[0], b-value*known[1], c-value*known[2], d-value*known[3]
		}
		rest[r] = Lanes{a, b, c, d}
	}
	for r := range y {
		for lane := range y[r] {
			y[r][lane] = inverse[0][r]*rest[0][lane] + inverse[1][r]*rest[1][lane] +
				inverse[2][r]*rest[2][lane] + inverse[3][r]*rest[3][lane]
		}
	}
}

// propagatePlain is one band of a backward substitution: y = inverseᵀ·y, and then x −= bandᵀ·y.
func propagatePlain(y, inverse *square, band, x []Lanes) {
	old := *y
	for lane := range side {
		for r, column := range inverse {
			y[r][lane] = column[0]*old[0][lane] + column[1]*old[1][lane] + column[2]*old[2][lane] + column[3]*old[3][lane]
		}
		a, b, c, d := y[0][lane], y[1][lane], y[2][lane], y[3][lane]
		for k := range x[:len(band)] {
			column := &band[k]
			x[k][lane] -= column[0]*a + column[1]*b + column[2]*c + column[3]*d
		}
	}
}
