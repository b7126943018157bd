package bench_test

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"maps"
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
	"github.com/spectral-seriation/seriate/formats/mrc"
	"github.com/spectral-seriation/seriate/internal/particlesim"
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
	if truths, _ := filepath.Glob(filepath.Join(folder, "truth.np?")); truths == nil {
		costOf(b, "", command(folder)...)
	}
	stacks, err := filepath.Glob(filepath.Join(folder, "*.mrcs"))
	fatalIf(b, err)
	for _, stack := range stacks {
		readOnce(b, stack, runtime.NumCPU())
	}
	return folder
}

// imagedByRELION returns a case of the shared particles.py: 20,000 particles of 64². The cases refined and imaging are of refinement.py.
func imagedByRELION(b *testing.B, name string) string {
	return refinement(b, "relion-"+name, func(folder string) []string {
		if isRefined(name) {
			return []string{testenv.Python(b, "scipy", "mrcfile"), "-B", testenv.Shared(b, "reference", "refinement.py"), folder, name, "n=20000", "box=64", "pixel=3.5", "snr=0.04"}
		}
		return []string{testenv.Python(b, "scipy", "mrcfile"), "-B", testenv.Shared(b, "reference", "particles.py"), name, folder}
	})
}

func isRefined(name string) bool { return name == "refined" || name == "imaging" }

func rankErrorOf(b *testing.B, truth, t []float64, loop bool) float64 {
	rankError, err := metrics.MeanRankError(truth[:len(t)], t, loop)
	fatalIf(b, err)
	return rankError
}

// BenchmarkParticles times seriate particles, and export --maps of ten bins, as processes on stacks with refined poses,
// and on two that RELION imaged.
// The peer makes one map of the same stack with relion_reconstruct --ctf; "quick" adds --skip_gridding. The
// oracle covers the first rows only, so ×oracle is our error on those over its own.
func BenchmarkParticles(b *testing.B) {
	for _, name := range []string{"refined", "imaging", "hinge", "turning-arm"} {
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

			if isRefined(name) { // particles.py in this folder scores these
				return
			}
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

// BenchmarkLargeBox times stacks of 256², of up to 6.3 GB, in a budget of 512 MB.
func BenchmarkLargeBox(b *testing.B) {
	const rows, budget = 24_000, "512M"
	program, data, out := buildCommand(b), b.TempDir(), b.TempDir()
	truth := writeEnlarged(b, data, rows)
	costs := map[int]*cost{rows / 4: {}, rows / 2: {}, rows: {}}
	for b.Loop() {
		for _, count := range slices.Sorted(maps.Keys(costs)) {
			costs[count].keep(costOf(b, out, program, "particles", firstParticles(b, data, count), "--datadir", data, "-o", "run", "--force", "--memory", budget))
		}
	}
	b.ReportMetric(float64(costs[rows].wall), "ns/op")
	for count, c := range costs {
		c.report(b, fmt.Sprint(count, "-"))
	}
	b.ReportMetric(costs[rows].wall.Seconds()/costs[rows/4].wall.Seconds(), "time/quarter")
	b.ReportMetric(rankErrorOf(b, truth, loadVector(b, out, "run/t.npy"), false), "error")
}

// writeEnlarged writes a refinement of 256² by repeating the pixels of 64², which is far quicker than to project maps of
// that size. It returns the truth.
func writeEnlarged(b *testing.B, folder string, rows int) []float64 {
	const small, large = 64, 256
	c, _ := particlesim.Lookup("particles-hinge")
	c.Rows, c.Box = rows, small
	draw, images := c.Draw(1), make([]float32, rows*small*small)
	fatalIf(b, draw.Fill(b.Context(), images, 0, 0))
	c.Box = large
	enlarged := c.Draw(1)
	writeInput(b, filepath.Join(folder, "particles.star"), enlarged.WriteSTAR)
	pixels := make([]float32, enlarged.PerStack()*large*large)
	source := func(at int) int { return (at + large/small/2) % large / (large / small) }
	for k, name := range enlarged.Stacks() {
		count := min(enlarged.PerStack(), rows-k*enlarged.PerStack())
		for line := range count * large {
			from := images[((k*enlarged.PerStack()+line/large)*small+source(line%large))*small:]
			for x := range large {
				pixels[line*large+x] = from[source(x)]
			}
		}
		writeInput(b, filepath.Join(folder, name), func(w io.Writer) error {
			return mrc.Write(w, []int{large, large}, count, enlarged.PixelSize(), pixels[:count*large*large])
		})
	}
	return draw.Truth[0]
}

// firstParticles returns a STAR file of a stack's first rows.
func firstParticles(b *testing.B, data string, count int) string {
	table, err := detect.OpenParticleTable(b.Context(), filepath.Join(data, "particles.star"), detect.Options{})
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
