// Frozen measures how often the default method reads the right shape, on families that nothing was tuned on.
//
//	go run ./bench/frozen [-draws 25] [-seed 2000]
//
// The table means something only while that holds: set no limit by these families, and change none to suit a result.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"

	"github.com/spectral-seriation/seriate/internal/parallel"
)

func main() {
	draws := flag.Int("draws", 25, "data sets to draw from each family")
	seed := flag.Uint64("seed", 2000, "seed of the draws")
	flag.Parse()
	if err := run(context.Background(), os.Stdout, families(), *draws, *seed); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer, chosen []family, draws int, seed uint64) error {
	if draws < 1 {
		return fmt.Errorf("-draws must be at least 1, not %d", draws)
	}
	outcomes := make([]outcome, len(chosen)*draws)
	err := parallel.For(ctx, 0, len(outcomes), func(_, k int) (err error) {
		index, draw := k/draws, k%draws
		f := chosen[index]
		if outcomes[k], err = score(ctx, f, f.sample(rand.New(rand.NewPCG(seed, uint64(index)<<32|uint64(draw))))); err != nil {
			return fmt.Errorf("%s, draw %d: %w", f.name, draw, err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	printTable(out, chosen, outcomes)
	return nil
}
