package particlesim

import (
	"bufio"
	"context"
	"fmt"
	"io"

	"github.com/spectral-seriation/seriate/formats/mrc"
)

// stackValues is the most pixels in one file, which is made in memory.
const stackValues = 1 << 27

// PerStack returns the number of images in each file but the last.
func (d *Draw) PerStack() int { return stackValues / (d.Box * d.Box) }

// Stacks returns the names of the files that hold the images.
func (d *Draw) Stacks() (names []string) {
	if len(d.Poses) <= d.PerStack() {
		return []string{"particles.mrcs"}
	}
	for first := 0; first < len(d.Poses); first += d.PerStack() {
		names = append(names, fmt.Sprintf("particles-%02d.mrcs", len(names)))
	}
	return names
}

// WriteStack writes one of Stacks.
func (d *Draw) WriteStack(ctx context.Context, w io.Writer, stack, threads int) error {
	first := stack * d.PerStack()
	count := min(d.PerStack(), len(d.Poses)-first)
	images := make([]float32, count*d.Box*d.Box)
	if err := d.Fill(ctx, images, first, threads); err != nil {
		return err
	}
	return mrc.Write(w, []int{d.Box, d.Box}, count, d.PixelSize(), images)
}

// WriteSTAR writes the refinement, as RELION 3.1 would.
func (d *Draw) WriteSTAR(w io.Writer) error {
	out := bufio.NewWriter(w)
	table := func(name string, labels ...string) {
		fmt.Fprintf(out, "\n# version 30001\n\ndata_%s\n\nloop_\n", name)
		for i, label := range labels {
			fmt.Fprintf(out, "_rln%s #%d\n", label, i+1)
		}
	}
	table("optics", "OpticsGroup", "OpticsGroupName", "Voltage", "SphericalAberration", "AmplitudeContrast", "ImagePixelSize", "ImageSize", "ImageDimensionality")
	first := &d.Poses[0]
	for group := 1; group == 1 || group == 2 && d.Groups; group++ {
		fmt.Fprintf(out, "%d opticsGroup%[1]d %g %g %g %g %d 2\n", group, first.Voltage, first.SphericalAberration, first.AmplitudeContrast, d.PixelSize(), d.Box)
	}
	table("particles", "ImageName", "AngleRot", "AngleTilt", "AnglePsi", "OriginXAngst", "OriginYAngst", "DefocusU", "DefocusV", "DefocusAngle", "OpticsGroup", "RandomSubset")
	stacks := d.Stacks()
	for row, p := range d.Poses {
		a := d.angles[row]
		fmt.Fprintf(out, "%06d@%s %g %g %g %g %g %g %g %g %d %d\n", row%d.PerStack()+1, stacks[row/d.PerStack()],
			a[0], a[1], a[2], p.Origin[0], p.Origin[1], p.DefocusU, p.DefocusV, p.DefocusAngle, max(p.Group, 1), p.Half)
	}
	return out.Flush()
}
