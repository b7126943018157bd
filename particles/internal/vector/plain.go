package vector

import "math"

func sinePlain(dst, kx, ky []float32, c *[7]float32) {
	for i := range dst {
		x, y := kx[i], ky[i]
		r2 := x*x + y*y
		dst[i] = float32(math.Sin(math.Pi * float64(c[0]+x*(c[1]+c[3]*x+c[4]*y)+y*(c[2]+c[5]*y)+c[6]*r2*r2)))
	}
}

func (b *Block) unpackPlain(values []uint32, weights []uint16, scale []float32) {
	for i, v := range values {
		b.Weight[i], b.Re[i], b.Im[i] = scale[i]*widen(weights[i]), scale[i]*widen(uint16(v)), scale[i]*widen(uint16(v>>16))
	}
}

func (b *Block) place(i int, kx, ky float32, p *Plane) (x, y, z float64) {
	x, y, z = float64(p[0]*kx+p[3]*ky), float64(p[1]*kx+p[4]*ky), float64(p[2]*kx+p[5]*ky)
	sign := math.Copysign(1, z)
	b.sign[i] = float32(sign)
	return sign * x, sign * y, sign * z
}

func (b *Block) nearestPlain(kx, ky []float32, plane *Plane, l *Layout) {
	for i := range kx {
		x, y, z := b.place(i, kx[i], ky[i], plane)
		b.cell[0][i] = l.Rows[l.Centre+int(math.RoundToEven(z))*l.Side+int(math.RoundToEven(y))] + int32(math.RoundToEven(x))
	}
}

func (b *Block) cornersPlain(kx, ky []float32, plane *Plane, l *Layout) {
	for i := range kx {
		x, y, z := b.place(i, kx[i], ky[i], plane)
		x0, y0, z0 := math.Floor(x), math.Floor(y), math.Floor(z)
		b.fraction[0][i], b.fraction[1][i], b.fraction[2][i] = float32(x-x0), float32(y-y0), float32(z-z0)
		for corner := range b.cell {
			b.cell[corner][i] = l.Rows[l.Centre+(int(z0)+corner/2)*l.Side+int(y0)+corner%2] + int32(x0)
		}
	}
}

func (b *Block) voxel(grid []float32, i int) *[Wide]float32 {
	return (*[Wide]float32)(grid[int(b.cell[0][i])*Wide:])
}

func (b *Block) weighted(i int) (re, im float32) {
	return b.Weight[i] * b.Re[i], b.Weight[i] * b.Im[i] * b.sign[i]
}

func (b *Block) gatherPlain(dst, grid []float32) {
	for i := range b.n {
		to, weight := (*[Wide]float32)(dst[i*Wide:]), b.Weight[i]
		for k, v := range b.voxel(grid, i) {
			to[k] = weight * v
		}
		to[Lanes-1], to[Wide-1] = b.Re[i], b.Im[i]*b.sign[i]
	}
}

func (b *Block) dotPlain(sum *[Lanes]float32, grid []float32) {
	for i := range b.n {
		v := b.voxel(grid, i)
		re, im := b.weighted(i)
		for k := range sum {
			sum[k] += re*v[k] + im*v[Lanes+k]
		}
	}
}

func (b *Block) scatterPlain(grid []float32, by *[Lanes]float32) {
	for i := range b.n {
		v := b.voxel(grid, i)
		re, im := b.weighted(i)
		for k, c := range by {
			v[k] += re * c
			v[Lanes+k] += im * c
		}
	}
}

// shares returns the weights of a sample's four rows of voxels.
func (b *Block) shares(i int) [4]float32 {
	y, z := b.fraction[1][i], b.fraction[2][i]
	return [4]float32{(1 - y) * (1 - z), y * (1 - z), (1 - y) * z, y * z}
}

func (b *Block) spreadPlain(grid []float32) {
	for i := range b.n {
		re, im := b.weighted(i)
		x, square := b.fraction[0][i], b.Weight[i]*b.Weight[i]
		for corner, share := range b.shares(i) {
			pair := (*[8]float32)(grid[4*int(b.cell[corner][i]):])
			for k, v := range [4]float32{re, im, square, square} {
				pair[k] += share * (1 - x) * v
				pair[4+k] += share * x * v
			}
		}
	}
}

func (b *Block) interpolatePlain(re, im, grid []float32) {
	for i := range b.n {
		var sumRe, sumIm float32
		x := b.fraction[0][i]
		for corner, share := range b.shares(i) {
			pair := (*[4]float32)(grid[2*int(b.cell[corner][i]):])
			sumRe += share * (pair[0] + x*(pair[2]-pair[0]))
			sumIm += share * (pair[1] + x*(pair[3]-pair[1]))
		}
		re[i], im[i] = b.Weight[i]*sumRe, b.Weight[i]*b.sign[i]*sumIm
	}
}

func filterPlain(dst, src []float32, gains [][Lanes]float32, shells []uint16, scale []float32) {
	for i, shell := range shells {
		to, from := (*[Wide]float32)(dst[i*Wide:]), (*[Wide]float32)(src[i*Wide:])
		for k, gain := range &gains[shell] {
			gain *= scale[i]
			to[k], to[Lanes+k] = gain*from[k], gain*from[Lanes+k]
		}
	}
}

func shellProductsPlain(sums [][Lanes]float32, x, y []float32, shells []uint16) {
	for i, shell := range shells {
		sum, u, v := &sums[shell], (*[Wide]float32)(x[i*Wide:]), (*[Wide]float32)(y[i*Wide:])
		for k := range sum {
			sum[k] += u[k]*v[k] + u[Lanes+k]*v[Lanes+k]
		}
	}
}

func multiplyPlain(dst, x, y []float32) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func rotatePlain(re, im, cos, sin []float32) {
	for i := range re {
		re[i], im[i] = re[i]*cos[i]-im[i]*sin[i], im[i]*cos[i]+re[i]*sin[i]
	}
}

func packPlain(dst []uint32, re, im []float32) {
	for i := range dst {
		dst[i] = Pack(re[i], im[i])
	}
}

func narrowPlain(dst []uint16, src []float32) {
	for i := range dst {
		dst[i] = Narrow(src[i])
	}
}

func productsPlain(sums *[Lanes][Lanes]float32, x, y []float32, j, k int) {
	for at := 0; at < len(x); at += Lanes {
		right := (*[Step]float32)(y[at+k:])
		for p, left := range x[at+j:][:Step] {
			to := (*[Step]float32)(sums[j+p][k:])
			for q, v := range right {
				to[q] += left * v
			}
		}
	}
}
