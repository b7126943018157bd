package pipeline

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/internal/fault"
)

// Validate reports options that are wrong or contradict each other. Order calls it before it reads anything.
func (o Options) Validate() error {
	former := unset(o.Bandwidth)
	o = o.canonical()
	for _, err := range []error{
		oneOf("Method", o.Method, Auto, Spectral, Hybrid),
		oneOf("Topology", o.Topology, Loop, Open),
		oneOf("Scale", o.Scale, noScale, ScaleColumns, ScaleRows),
		oneOf("Bandwidth", former, Scan, Theory),
		oneOf("SigmaRule", o.SigmaRule, Scan, Theory),
		oneOf("Laplacian", o.Laplacian, Symmetric, Averaged, RandomWalk, Density),
	} {
		if err != nil {
			return err
		}
	}
	switch {
	case o.Method == Hybrid && o.Topology == Loop:
		return fault.Option("{Method=hybrid} orders open curves only: for a loop use spectral or auto")
	case o.Rank < RankAuto:
		return fault.Option("{Rank} must be at least 1, not %d", o.Rank)
	case !(o.Sigma >= 0 && o.Sigma <= math.MaxFloat64):
		return fault.Option("{Sigma} must be a positive number, not %v", o.Sigma)
	case o.Sigma > 0 && o.SigmaRule != "":
		return fault.Option("{Sigma} is given both as %v and as the rule %s: choose one", o.Sigma, o.SigmaRule)
	case o.Neighbors < AllNeighbors:
		return fault.Option("{Neighbors} cannot be negative, and is %d", o.Neighbors)
	case o.SampledEdges < AllNeighbors:
		return fault.Option("{SampledEdges} cannot be negative, and is %d", o.SampledEdges)
	case o.SampledEdges != 0 && o.Method == Auto:
		return fault.Option("{SampledEdges} is for the paper's methods, and {Method=auto} takes {Neighbors}")
	case !(o.Cutoff >= 0 && o.Cutoff < 1):
		return fault.Option("{Cutoff} is a kernel weight, which lies between 0 and 1, not %v", o.Cutoff)
	case !(o.Delta >= 0 && o.Delta < 0.5):
		return fault.Option("{Delta} is the share of rows at each end, which lies between 0 and 0.5, not %v", o.Delta)
	case o.Start != nil && *o.Start < 0:
		return fault.Option("{Start} is a row, counted from 0, and cannot be %d", *o.Start)
	case o.Precisions && o.Variances == nil:
		return fault.Option("{Precisions=true} needs {Variances} to hold them")
	case o.Variances != nil && o.Method != Auto:
		return fault.Option("{Method=%s} takes t from a graph, which has no use for {Variances}: leave out one of the two", o.Method)
	case o.Variances != nil && o.Scale == ScaleRows:
		return errScaledVariances
	case o.End != nil && o.Start == nil:
		return fault.Option("{End} needs {Start}: a route runs between two rows")
	case o.End != nil && (*o.End < 0 || *o.End == *o.Start):
		return fault.Option("{End} is another row than {Start}, counted from 0, and cannot be %d", *o.End)
	case o.End != nil && (o.Method != Auto || o.Topology == Loop):
		return fault.Option("{End} asks for an open route by the default method: leave out {Method} and {Topology}")
	case o.Threads < 0:
		return fault.Option("{Threads} cannot be negative, and is %d", o.Threads)
	case o.Memory < 0:
		return fault.Option("{Memory} cannot be negative, and is %d", o.Memory)
	case slices.ContainsFunc(o.Mask, func(w float32) bool { return w-w != 0 }):
		return fault.OptionNamed("Mask", "the mask holds NaN or Inf")
	case o.Mask != nil && !slices.ContainsFunc(o.Mask, func(w float32) bool { return w != 0 }):
		return fault.OptionNamed("Mask", "the mask is zero everywhere, which leaves nothing to order the rows by")
	}
	return nil
}

// noScale is how a summary spells the absence of a standardisation.
const noScale Scale = "none"

// canonical spells every choice that is left open in one way, and puts each under its present name.
func (o Options) canonical() Options {
	if o.Method == "" {
		o.Method = Auto
	}
	if unset(o.Scale) == "" {
		o.Scale = noScale
	}
	if o.Method != Auto {
		o.SampledEdges = cmp.Or(o.SampledEdges, o.Neighbors)
	}
	o.Topology, o.SigmaRule, o.Laplacian = unset(o.Topology), unset(cmp.Or(o.SigmaRule, o.Bandwidth)), unset(o.Laplacian)
	return o
}

func unset[T ~string](value T) T {
	if value == "auto" {
		return ""
	}
	return value
}

func oneOf[T ~string](field string, value T, allowed ...T) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	names := make([]string, len(allowed))
	for k, name := range allowed {
		names[k] = string(name)
	}
	return fault.Option("{"+field+"} cannot be %q: choose from %s", value, strings.Join(names, ", "))
}
