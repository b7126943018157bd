package report

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
)

const (
	mostComponents = 4
	// The variance is coloured from clearVariance of its noise's standard deviations, and fully from twice that at least.
	clearVariance = 3
)

// Variation holds maps of one side that say where a molecule varies.
type Variation struct {
	Side int
	// Variance is in standard deviations of its own noise.
	Mean, Variance []float32
	Components     [][]float32
}

// variation draws each map along each axis, in colour on the mean.
func (p page) variation(v *Variation) {
	p.markup(`<section id="variation"><h2>Where the molecule varies</h2><div class="maps">`)
	peak := float64(slices.Max(v.Variance))
	p.mapRow(v, "variance.mrc", v.Variance, func(value float64) float64 {
		return max(value-clearVariance, 0) / max(peak-clearVariance, clearVariance)
	})
	for k, values := range v.Components[:min(len(v.Components), mostComponents)] {
		reach := float64(max(slices.Max(values), -slices.Min(values)))
		p.mapRow(v, fmt.Sprintf("component-%d.mrc", k), values, func(value float64) float64 { return share(value, reach) })
	}
	p.format("</div><p class=\"caption\">%s</p></section>\n", fmt.Sprintf("Each map's strongest value along z, y and x, on the mean map in grey. "+
		"The variance is red from %d standard deviations of its own noise, and reaches %.3g; a mask belongs around what is red. "+
		"A component moves density from blue to red.", clearVariance, peak))
}

// mapRow draws a map's values, which tint takes to between −1 and 1.
func (p page) mapRow(v *Variation, name string, values []float32, tint func(float64) float64) {
	p.format("<div><h3>%s</h3>", name)
	side := v.Side
	for axis, strides := range [3][3]int{{side * side, side, 1}, {side, side * side, 1}, {1, side * side, side}} {
		sums, strongest := make([]float64, side*side), make([]float64, side*side)
		for pixel := range sums {
			for depth := range side {
				at := depth*strides[0] + pixel/side*strides[1] + pixel%side*strides[2]
				sums[pixel] += float64(v.Mean[at])
				if own := tint(float64(values[at])); math.Abs(own) > math.Abs(strongest[pixel]) {
					strongest[pixel] = own
				}
			}
		}
		picture, low, high := image.NewRGBA(image.Rect(0, 0, side, side)), slices.Min(sums), slices.Max(sums)
		for pixel, u := range strongest {
			grey, hue := 250-150*share(sums[pixel]-low, high-low), [3]float64{200, 30, 30}
			if u < 0 {
				hue = [3]float64{30, 80, 200}
			}
			mixed := func(k int) uint8 { return uint8(grey + min(math.Abs(u), 1)*(hue[k]-grey)) }
			picture.SetRGBA(pixel%side, pixel/side, color.RGBA{mixed(0), mixed(1), mixed(2), 255})
		}
		var encoded bytes.Buffer
		_ = png.Encode(&encoded, picture) // a buffer cannot fail
		p.format(`<img alt="%s along %s" src="data:image/png;base64,%s">`, name, "zyx"[axis:axis+1], base64.StdEncoding.EncodeToString(encoded.Bytes()))
	}
	p.markup("</div>")
}
