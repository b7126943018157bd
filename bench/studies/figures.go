package main

import (
	"context"
	"errors"
	"fmt"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// logFloor stands in for zero on a logarithmic axis.
const logFloor = 1e-5

func (s study) draw(ctx context.Context, c config) error {
	var panels [][]*plot.Plot
	for _, v := range s.views {
		row, err := s.errorRow(v)
		if err != nil {
			return err
		}
		panels = append(panels, row)
	}
	if err := save(filepath.Join(c.figures(), "studies-"+s.key+".png"), panels, 205, 215); err != nil || !s.rings {
		return err
	}
	panels = make([][]*plot.Plot, len(s.sweeps[0].points))
	for _, sweep := range s.sweeps {
		for i, p := range sweep.points {
			ring, err := ringPanel(ctx, c, p)
			if err != nil {
				return err
			}
			panels[i] = append(panels[i], ring)
		}
	}
	return save(filepath.Join(c.figures(), "studies-rings.png"), panels, 150, 160)
}

func newPanel(title string) *plot.Plot {
	p := plot.New()
	p.Title.Text = title
	for _, f := range []*font.Font{
		&p.Title.TextStyle.Font, &p.Legend.TextStyle.Font,
		&p.X.Label.TextStyle.Font, &p.Y.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font,
	} {
		f.Variant, f.Size = "Sans", 10
	}
	return p
}

// errorRow returns a panel for each sweep, on one vertical scale, and a last one that holds the legend.
func (s study) errorRow(v view) ([]*plot.Plot, error) {
	var row []*plot.Plot
	low, high := math.Inf(1), 10*logFloor
	for _, sweep := range s.sweeps {
		panel := newPanel(sweep.title)
		panel.X.Label.Text, panel.X.Min, panel.X.Max = sweep.axis, sweep.points[0].x, sweep.points[len(sweep.points)-1].x
		if v.log {
			panel.X.Scale, panel.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
			panel.Y.Scale, panel.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
		}
		for _, m := range s.shown(v) {
			if err := addSeries(panel, sweep, m, v); err != nil {
				return nil, err
			}
		}
		row, low, high = append(row, panel), min(low, panel.Y.Min), max(high, panel.Y.Max)
	}
	if v.log {
		low, high = low/1.5, high*1.5
	} else {
		low, high = 0, high*1.05
	}
	for _, panel := range row {
		panel.Y.Min, panel.Y.Max = min(low, high/10), high
	}
	row[0].Y.Label.Text = string(v.measure)

	legend := newPanel(" ")
	legend.HideAxes()
	legend.Legend.Left, legend.Legend.Top, legend.Legend.Padding = true, true, 4
	for _, m := range s.shown(v) {
		legend.Legend.Add(" "+m.legend(), &plotter.Line{LineStyle: m.lineStyle()})
	}
	return append(row, legend), nil
}

func (m method) legend() string {
	switch {
	case m.angle:
		return m.label + ", 2-D"
	case m.peer != "":
		return m.label + ", 1-D"
	}
	return m.label
}

// lineStyle draws the oracle wide, so that it shows beneath a method that matches it.
func (m method) lineStyle() draw.LineStyle {
	style := draw.LineStyle{Color: m.color, Width: 1.3}
	switch {
	case m.key == oracleKey:
		style.Width = 4.5
	case m.peer != "":
		style.Dashes = []vg.Length{4, 2}
	}
	return style
}

// addSeries draws a method's mean, in a band of one standard deviation on a linear scale. It leaves out a point
// where most replicates got no answer, since the rest would flatter the method.
func addSeries(panel *plot.Plot, s sweep, m method, v view) error {
	var means, upper, lower plotter.XYs
	for _, p := range s.points {
		mean, sd, n := p.outcomes[m.key].summary(v.measure)
		if n == 0 || 2*n < p.outcomes[m.key].tried {
			continue
		}
		if v.log {
			mean = max(mean, logFloor)
		}
		means = append(means, plotter.XY{X: p.x, Y: mean})
		upper, lower = append(upper, plotter.XY{X: p.x, Y: mean + sd}), append(lower, plotter.XY{X: p.x, Y: max(0, mean-sd)})
	}
	if len(means) == 0 {
		return nil
	}
	slices.Reverse(lower)
	band, bandErr := plotter.NewPolygon(append(upper, lower...))
	line, marks, lineErr := plotter.NewLinePoints(means)
	if err := errors.Join(bandErr, lineErr); err != nil {
		return err
	}
	band.Color, band.Width = color.NRGBA{m.color.R, m.color.G, m.color.B, 28}, 0
	line.LineStyle, marks.GlyphStyle = m.lineStyle(), draw.GlyphStyle{Color: m.color, Radius: 1.8, Shape: draw.CircleGlyph{}}
	if !v.log {
		panel.Add(band)
	}
	panel.Add(line, marks)
	return nil
}

// ringPanel draws the second and third eigenvectors of spectral's first replicate, coloured by the true angle.
func ringPanel(ctx context.Context, c config, p point) (*plot.Plot, error) {
	panel := newPanel(fmt.Sprintf("N = %d, τ = %g", p.Rows, p.Noise))
	panel.HideAxes()
	o := p.outcomes[spectralKey]
	if o == nil || len(o.records[0].Ring) == 0 {
		panel.Title.Text += ": no answer"
		return panel, nil
	}
	set, err := openDataSet(c.cache, p, 0)
	if err != nil {
		return nil, err
	}
	truth, err := set.stream.Truth(ctx, 1)
	if err != nil {
		return nil, err
	}
	ring, reach := o.records[0].Ring, 0.0
	points := make(plotter.XYs, len(ring))
	for i, r := range ring {
		points[i], reach = plotter.XY{X: r.X, Y: r.Y}, max(reach, math.Abs(r.X), math.Abs(r.Y))
	}
	scatter, err := plotter.NewScatter(points)
	if err != nil {
		return nil, err
	}
	scatter.GlyphStyleFunc = func(i int) draw.GlyphStyle {
		hue := palette.HSVA{H: truth[ring[i].Row] / (2 * math.Pi), S: 0.85, V: 0.85, A: 1}
		return draw.GlyphStyle{Color: hue, Radius: 1.2, Shape: draw.CircleGlyph{}}
	}
	panel.Add(scatter)
	panel.X.Min, panel.X.Max, panel.Y.Min, panel.Y.Max = -reach, reach, -reach, reach
	return panel, nil
}

// save writes a grid of panels, each of the given size in points.
func save(path string, panels [][]*plot.Plot, width, height vg.Length) error {
	tiles := draw.Tiles{Rows: len(panels), Cols: len(panels[0]), PadX: 10, PadY: 10, PadTop: 5, PadBottom: 5, PadLeft: 5, PadRight: 5}
	canvas := vgimg.NewWith(vgimg.UseWH(width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows)), vgimg.UseDPI(110))
	for i, row := range plot.Align(panels, tiles, draw.New(canvas)) {
		for j, cell := range row {
			panels[i][j].Draw(cell)
		}
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	encoder := png.Encoder{CompressionLevel: png.BestCompression}
	return errors.Join(encoder.Encode(file, canvas.Image()), file.Close())
}
