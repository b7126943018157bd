package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Validate reports options that are wrong or contradict each other. Order calls it before it reads anything.
func (o Options) Validate() error {
	o = o.canonical()
	for _, err := range []error{
		oneOf("method", o.Method, Auto, Spectral, Hybrid),
		oneOf("topology", o.Topology, Loop, Open),
		oneOf("scale", o.Scale, noScale, ScaleColumns, ScaleRows),
		oneOf("sigma", o.Bandwidth, Scan, Theory),
		oneOf("laplacian", o.Laplacian, Symmetric, Averaged, RandomWalk, Density),
	} {
		if err != nil {
			return err
		}
	}
	switch {
	case o.Method == Hybrid && o.Topology == Loop:
		return errors.New("--method hybrid orders open curves only: for a loop use spectral or auto")
	case o.Rank < RankAuto:
		return fmt.Errorf("--rank must be at least 1, not %d", o.Rank)
	case !(o.Sigma >= 0 && o.Sigma <= math.MaxFloat64):
		return fmt.Errorf("--sigma must be a positive number, not %v", o.Sigma)
	case o.Sigma > 0 && o.Bandwidth != "":
		return fmt.Errorf("--sigma is given both as %v and as the rule %s: choose one", o.Sigma, o.Bandwidth)
	case o.Neighbors < AllNeighbors:
		return fmt.Errorf("--neighbors cannot be negative, and is %d", o.Neighbors)
	case !(o.Cutoff >= 0 && o.Cutoff < 1):
		return fmt.Errorf("--cutoff is a kernel weight, which lies between 0 and 1, not %v", o.Cutoff)
	case !(o.Delta >= 0 && o.Delta < 0.5):
		return fmt.Errorf("--delta is the share of rows at each end, which lies between 0 and 0.5, not %v", o.Delta)
	case o.Start != nil && *o.Start < 0:
		return fmt.Errorf("--start is a row, counted from 0, and cannot be %d", *o.Start)
	case o.Precisions && o.Variances == nil:
		return errors.New("--precisions needs --variances, the file that holds them")
	case o.Variances != nil && o.Method != Auto:
		return fmt.Errorf("--method %s takes t from a graph, which has no use for --variances: leave out one of the two", o.Method)
	case o.Variances != nil && o.Scale == ScaleRows:
		return errScaledVariances
	case o.End != nil && o.Start == nil:
		return errors.New("--end needs --start: a route runs between two rows")
	case o.End != nil && (*o.End < 0 || *o.End == *o.Start):
		return fmt.Errorf("--end is another row than --start, counted from 0, and cannot be %d", *o.End)
	case o.End != nil && (o.Method != Auto || o.Topology == Loop):
		return errors.New("--end asks for an open route by the default method: leave out --method and --topology")
	case o.Threads < 0:
		return fmt.Errorf("--threads cannot be negative, and is %d", o.Threads)
	case o.Memory < 0:
		return fmt.Errorf("--memory cannot be negative, and is %d", o.Memory)
	case slices.ContainsFunc(o.Mask, func(w float32) bool { return w-w != 0 }):
		return errors.New("the mask holds NaN or Inf")
	case o.Mask != nil && !slices.ContainsFunc(o.Mask, func(w float32) bool { return w != 0 }):
		return errors.New("the mask is zero everywhere, which leaves nothing to order the rows by")
	}
	return nil
}

// noScale is how a summary spells the absence of a standardisation.
const noScale Scale = "none"

// canonical spells every choice that is left open in one way.
func (o Options) canonical() Options {
	if o.Method == "" {
		o.Method = Auto
	}
	if unset(o.Scale) == "" {
		o.Scale = noScale
	}
	o.Topology, o.Bandwidth, o.Laplacian = unset(o.Topology), unset(o.Bandwidth), unset(o.Laplacian)
	return o
}

func unset[T ~string](value T) T {
	if value == "auto" {
		return ""
	}
	return value
}

func oneOf[T ~string](flag string, value T, allowed ...T) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	names := make([]string, len(allowed))
	for k, name := range allowed {
		names[k] = string(name)
	}
	return fmt.Errorf("--%s cannot be %q: choose from %s", flag, value, strings.Join(names, ", "))
}
