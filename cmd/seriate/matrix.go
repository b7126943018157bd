package main

import (
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/pipeline"
)

// orderDeclared orders an input that --matrix, or its being sparse, declares to be a matrix.
func (c *orderCommand) orderDeclared(j *job, opt pipeline.Options) error {
	m, names, err := detect.OpenPairwise(j.ctx, c.Input, c.Reader.options(c.Common.Memory))
	if err != nil {
		return err
	}
	return c.orderMatrix(j, m, names, opt)
}

// orderIfSymmetric orders a table as a matrix if it is square and symmetric, and reports whether it is done with it.
func (c *orderCommand) orderIfSymmetric(j *job, in *detect.Input, opt pipeline.Options) (done bool, err error) {
	if c.Matrix == noMatrix || len(in.Shape) > 1 {
		return false, nil
	}
	if !detect.IsMatrix(in) {
		if half := halfOfAMatrix(in); half != "" {
			j.notes = append(j.notes, fmt.Sprintf("%s was read as rows, but may be %s; if it is, add --matrix", c.Input, half))
		}
		return false, nil
	}
	if c.Mask != "" || opt.Scale != "none" {
		j.notes = append(j.notes, c.Input+" looks square and symmetric, but was read as rows because of --mask or --scale")
		return false, nil
	}
	m, names, err := in.Pairwise()
	const notice = " is square and symmetric, so it was read as a matrix between items; --matrix none reads it as rows"
	if err == nil {
		j.notes, j.input.Shape = append(j.notes, c.Input+notice), nil
		err = c.orderMatrix(j, m, names, opt)
	}
	if err != nil {
		err = fmt.Errorf("%w (the input%s)", err, notice)
	}
	return true, err
}

func (c *orderCommand) orderMatrix(j *job, m *formats.Pairwise, names []string, opt pipeline.Options) error {
	j.input.FileFormat, j.input.Names = "dense matrix", names
	if m.Offsets != nil {
		j.input.FileFormat = "sparse matrix"
	}
	if err := j.check(false); err != nil {
		return err
	}
	return j.compute(func() (*pipeline.Result, error) {
		return pipeline.OrderMatrix(j.ctx, m, pipeline.MatrixKind(c.Matrix), opt)
	})
}

// halfOfAMatrix names the half of a matrix that a table could be, if any. Neither is proof enough to act on.
func halfOfAMatrix(table formats.PreciseRows) string {
	const fewestItems = 10
	n, cols := table.Dims()
	if items := int(math.Sqrt(2*float64(n))) + 1; cols == 1 && items >= fewestItems && items*(items-1)/2 == n {
		return fmt.Sprintf("the distances between %d items as pdist gives them", items)
	}
	if n != cols || n < fewestItems {
		return ""
	}
	row, left, right := make([]float64, n), false, false
	filled := func(x float64) bool { return math.Abs(x) > 0 }
	for _, i := range []int{0, n / 4, n / 2, 3 * n / 4, n - 1} {
		if table.ReadRows64(row, i) != nil {
			return ""
		}
		left, right = left || slices.ContainsFunc(row[:i], filled), right || slices.ContainsFunc(row[i+1:], filled)
	}
	if left != right {
		return "one triangle of a matrix"
	}
	return ""
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
