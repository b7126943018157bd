package bench_test

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/metrics"
)

var (
	classSettings = flag.String("classes", "3:4", "the CLASSES:TAU2_FUDGE pairs, with commas between, of BenchmarkClassification")
	classRows     = flag.Int("classes.rows", 20_000, "how many of the particles BenchmarkClassification takes")
)

// cost is what a process took.
type cost struct {
	wall      time.Duration
	processor float64 // seconds
	peakBytes int64
}

// costOf runs a command in a folder.
func costOf(b *testing.B, folder string, command ...string) cost {
	cmd := exec.CommandContext(b.Context(), testenv.Command(b, "time"), append([]string{"-f", "\n%U %S %M"}, command...)...)
	cmd.Dir = folder
	start := time.Now()
	printed, err := cmd.CombinedOutput()
	c, words := cost{wall: time.Since(start)}, strings.Fields(string(printed))
	if err != nil {
		b.Fatalf("%s: %v\n%s", strings.Join(command, " "), err, printed)
	}
	var user, system float64
	_, err = fmt.Sscan(strings.Join(words[len(words)-3:], " "), &user, &system, &c.peakBytes)
	fatalIf(b, err)
	c.processor, c.peakBytes = user+system, c.peakBytes<<10
	return c
}

// keep takes the least time and the most memory.
func (c *cost) keep(next cost) {
	*c = cost{min(cmp.Or(c.wall, next.wall), next.wall), min(cmp.Or(c.processor, next.processor), next.processor), max(c.peakBytes, next.peakBytes)}
}

func (c cost) report(b *testing.B, prefix string) {
	b.ReportMetric(c.wall.Seconds(), prefix+"s")
	b.ReportMetric(c.processor, prefix+"cpu-s")
	b.ReportMetric(float64(c.peakBytes)/1e6, prefix+"MB")
}

// refinement returns the folder of a stack, which the command makes unless it has been kept.
func refinement(b *testing.B, name string, command func(folder string) []string) string {
	folder, err := filepath.Abs(filepath.Join(cmp.Or(os.Getenv("SERIATE_BENCH_DATA"), b.TempDir()), name))
	fatalIf(b, err)
	if _, err := os.Stat(filepath.Join(folder, "truth.npy")); err != nil {
		costOf(b, "", command(folder)...)
	}
	stacks, err := filepath.Glob(filepath.Join(folder, "*.mrcs"))
	fatalIf(b, err)
	for _, stack := range stacks {
		readOnce(b, stack, runtime.NumCPU())
	}
	return folder
}

// imagedByRELION returns a case of the shared particles.py: 20,000 particles of 64².
func imagedByRELION(b *testing.B, name string) string {
	return refinement(b, "relion-"+name, func(folder string) []string {
		return []string{testenv.Python(b, "scipy", "mrcfile"), "-B", testenv.Shared(b, "reference", "particles.py"), name, folder}
	})
}

func rankErrorOf(b *testing.B, truth, t []float64, loop bool) float64 {
	rankError, err := metrics.MeanRankError(truth[:len(t)], t, loop)
	fatalIf(b, err)
	return rankError
}

// BenchmarkParticles times seriate particles, and export --maps of ten bins, as processes on stacks that RELION imaged.
// The peer makes one map of the same stack with relion_reconstruct --ctf; "quick" adds --skip_gridding. The
// oracle covers the first rows only, so ×oracle is our error on those over its own.
func BenchmarkParticles(b *testing.B) {
	for _, name := range []string{"hinge", "turning-arm"} {
		b.Run(name, func(b *testing.B) {
			reconstruct, program, data, out := testenv.Command(b, "relion_reconstruct"), buildCommand(b), imagedByRELION(b, name), b.TempDir()
			var order, film, relion, quick cost
			for b.Loop() {
				order.keep(costOf(b, out, program, "particles", filepath.Join(data, "particles.star"), "-o", "run", "--force"))
				film.keep(costOf(b, out, program, "export", "run", "-o", "film", "--bins", "10", "--maps", "--force"))
				peer := []string{reconstruct, "--i", "particles.star", "--ctf", "--o", filepath.Join(out, "relion.mrc")}
				relion.keep(costOf(b, data, peer...))
				quick.keep(costOf(b, data, append(peer, "--skip_gridding")...))
			}
			b.ReportMetric(float64(order.wall), "ns/op")
			order.report(b, "")
			film.report(b, "film-")
			relion.report(b, "relion-")
			quick.report(b, "quick-")
			best := min(relion.wall, quick.wall).Seconds()
			b.ReportMetric(best/order.wall.Seconds(), "×relion")
			b.ReportMetric(best/film.wall.Seconds(), "film-×relion")

			truth, oracle, t, loop := loadVector(b, data, "truth.npy"), loadVector(b, data, "oracle.npy"), loadVector(b, out, "run/t.npy"), name != "hinge"
			coverage, err := metrics.Coverage(truth, t, loadVector(b, out, "run/t_sd.npy"), 1.645, loop)
			fatalIf(b, err)
			b.ReportMetric(rankErrorOf(b, truth, t, loop), "error")
			b.ReportMetric(rankErrorOf(b, truth, t[:len(oracle)], loop)/rankErrorOf(b, truth, oracle, loop), "×oracle")
			b.ReportMetric(coverage, "coverage")
		})
	}
}

// BenchmarkManyParticles times 100,000 particles of 128² from seriate synth, which take 6.6 GB, beside a quarter as many.
func BenchmarkManyParticles(b *testing.B) {
	program, out := buildCommand(b), b.TempDir()
	data := refinement(b, "particles-100000x128", func(folder string) []string {
		return []string{program, "synth", "particles-hinge", "--rows", "100000", "--size", "128", "-o", folder}
	})
	var all, quarter, film cost
	for b.Loop() {
		quarter.keep(costOf(b, out, program, "particles", firstParticles(b, data, 25_000), "--datadir", data, "-o", "part", "--force"))
		all.keep(costOf(b, out, program, "particles", filepath.Join(data, "particles.star"), "-o", "run", "--force"))
		film.keep(costOf(b, out, program, "export", "run", "-o", "film", "--bins", "10", "--maps", "--force"))
	}
	b.ReportMetric(float64(all.wall), "ns/op")
	all.report(b, "")
	quarter.report(b, "quarter-")
	film.report(b, "film-")
	b.ReportMetric(all.wall.Seconds()/quarter.wall.Seconds(), "time/quarter")
	b.ReportMetric(rankErrorOf(b, loadVector(b, data, "truth.npy"), loadVector(b, out, "run/t.npy"), false), "error")
}

// firstParticles returns a STAR file of a stack's first rows.
func firstParticles(b *testing.B, data string, count int) string {
	table, err := detect.OpenParticles(filepath.Join(data, "particles.star"))
	fatalIf(b, err)
	defer func() { fatalIf(b, table.Close()) }()
	rows, path := make([]int, count), filepath.Join(b.TempDir(), "first.star")
	for i := range rows {
		rows[i] = i
	}
	writeInput(b, path, func(w io.Writer) error { return table.WriteSubset(w, rows) })
	return path
}

// BenchmarkClassification compares the error on hinge with that of RELION's 3-D classification without alignment. RELION
// starts from our mean map, and its classes are put in their true order. It takes minutes for each setting.
func BenchmarkClassification(b *testing.B) {
	for setting := range strings.SplitSeq(*classSettings, ",") {
		b.Run(setting, func(b *testing.B) {
			classes, fudge, _ := strings.Cut(setting, ":")
			refine, program, data, out := testenv.Command(b, "relion_refine"), buildCommand(b), imagedByRELION(b, "hinge"), b.TempDir()
			input := firstParticles(b, data, *classRows)
			var ours, relion cost
			for b.Loop() {
				ours.keep(costOf(b, out, program, "particles", input, "--datadir", data, "-o", "run", "--force"))
				relion.keep(costOf(b, data, refine, "--i", input, "--o", filepath.Join(out, "class"), "--ref", filepath.Join(out, "run", "mean.mrc"),
					"--K", classes, "--tau2_fudge", fudge, "--iter", "25", "--skip_align", "--ctf", "--ctf_corrected_ref", "--ini_high", "20",
					"--particle_diameter", "200", "--flatten_solvent", "--zero_mask", "--scale", "--random_seed", "1", "--skip_gridding",
					"--preread_images", "--pool", "50", "--dont_combine_weights_via_disc", "--dont_check_norm", "--j", strconv.Itoa(runtime.NumCPU())))
			}
			truth := loadVector(b, data, "truth.npy")
			b.ReportMetric(float64(ours.wall), "ns/op")
			ours.report(b, "")
			relion.report(b, "relion-")
			b.ReportMetric(rankErrorOf(b, truth, loadVector(b, out, "run/t.npy"), false), "error")
			b.ReportMetric(rankErrorOf(b, truth, classesInOrder(b, filepath.Join(out, "class_it025_data.star"), truth), false), "relion-error")
		})
	}
}

// classesInOrder gives each particle its class's mean truth, with ties broken at random.
func classesInOrder(b *testing.B, path string, truth []float64) []float64 {
	in, err := detect.Open(b.Context(), path, detect.Options{Columns: []string{"rlnClassNumber"}})
	fatalIf(b, err)
	defer func() { fatalIf(b, in.Close()) }()
	listed, class := make([]float64, len(in.Names)), make([]int, len(in.Names))
	fatalIf(b, in.ReadRows64(listed, 0))
	sums := make([][2]float64, int(slices.Max(listed))+1)
	for i, name := range in.Names { // RELION may have put the rows in another order
		number, err := strconv.Atoi(strings.Split(name, "@")[0])
		fatalIf(b, err)
		class[number-1] = int(listed[i])
		sums[int(listed[i])][0] += truth[number-1]
		sums[int(listed[i])][1]++
	}
	random, t := rand.New(rand.NewPCG(1, 1)), make([]float64, len(class))
	for i, k := range class {
		t[i] = sums[k][0]/sums[k][1] + math.Ldexp(random.Float64(), -30)
	}
	return t
}
