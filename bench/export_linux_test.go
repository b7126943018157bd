package bench_test

import (
	"bufio"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/internal/testenv"
)

var exportRows = flag.Int("export.rows", 1e6, "particles in BenchmarkExport")

// BenchmarkExport times seriate export as a process that cuts a STAR file, in the page cache, into ten bins. The
// floor is to read that file once and write the outputs once from memory, on the same cores.
//
//	position  the run has no names, as that of a cryoDRGN latent
//	name      the run has image names, and the file lists them in another order
//	budget    the same under --memory 200M
func BenchmarkExport(b *testing.B) {
	program, folder := buildCommand(b), b.TempDir()
	in := func(name string) string { return filepath.Join(folder, name) }
	particles := rand.New(rand.NewPCG(1, 1)).Perm(*exportRows)
	writeSTAR(b, in("shuffled.star"), particles)
	slices.Sort(particles)
	writeSTAR(b, in("sorted.star"), particles)
	execute(b, program, "order", curveData("trefoil", *exportRows, 8).made(b, program).input(), "-o", in("unnamed"))
	execute(b, program, "order", in("sorted.star"), "--columns", "rlnOrigin?Angst", "-o", in("named"))
	for _, c := range []struct {
		name, run, star string
		flags           []string
	}{
		{"position", "unnamed", "sorted.star", nil},
		{"name", "named", "shuffled.star", nil},
		{"budget", "named", "shuffled.star", []string{"--memory", "200M"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			t := &trial{command: append([]string{testenv.Command(b, "time"), "-f", "\n%M", program, "export", in(c.run), "--particles", in(c.star)}, c.flags...)}
			read := quickest(func() { readOnce(b, in(c.star), runtime.NumCPU()) })
			for b.Loop() {
				t.run(b)
			}
			least := read + writeAgain(b, t.folder, runtime.NumCPU())
			b.ReportMetric(float64(t.wall), "ns/op")
			b.ReportMetric(float64(t.peakBytes)/1e6, "MB")
			b.ReportMetric(milliseconds(least), "floor-ms")
			b.ReportMetric(t.wall.Seconds()/least.Seconds(), "×floor")
		})
	}
}

// writeSTAR lists the numbered particles with the columns of a RELION refinement. Their origins lie near a circle.
func writeSTAR(b *testing.B, path string, particles []int) {
	file, err := os.Create(path)
	fatalIf(b, err)
	w := bufio.NewWriter(file)
	_, _ = w.WriteString("data_optics\n\nloop_\n_rlnOpticsGroup\n_rlnImagePixelSize\n1 1.1\n2 1.1\n\ndata_particles\n\nloop_\n") // Flush reports errors
	for _, label := range []string{
		"CoordinateX", "CoordinateY", "ClassNumber", "AnglePsi", "ImageName", "MicrographName", "OpticsGroup", "DefocusU", "DefocusV",
		"DefocusAngle", "GroupNumber", "AngleRot", "AngleTilt", "OriginXAngst", "OriginYAngst", "NormCorrection", "RandomSubset",
	} {
		_, _ = fmt.Fprintf(w, "_rln%s\n", label)
	}
	for _, particle := range particles {
		r, movie := rand.New(rand.NewPCG(2, uint64(particle))), particle/200
		sin, cos := math.Sincos(2 * math.Pi * r.Float64())
		defocus := 8000 + 2e4*r.Float64()
		_, _ = fmt.Fprintf(w, "%12.6f %12.6f %12d %12.6f %06d@Extract/job012/Movies/movie_%05d.mrcs MotionCorr/job002/Movies/movie_%05d.mrc "+
			"%12d %12.6f %12.6f %12.6f %12d %12.6f %12.6f %12.6f %12.6f %12.6f %12d\n",
			4000*r.Float64(), 4000*r.Float64(), 1, 360*r.Float64(), particle%200+1, movie, movie, 1+movie%2, defocus, defocus-200, 45.0, movie+1,
			360*r.Float64(), 180*r.Float64(), 5*cos+0.1*r.NormFloat64(), 5*sin+0.1*r.NormFloat64(), 0.7, 1+particle%2)
	}
	fatalIf(b, w.Flush())
	fatalIf(b, file.Close())
}
