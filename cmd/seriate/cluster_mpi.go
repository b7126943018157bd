//go:build mpi

package main

import (
	"fmt"
	"os"
	"runtime"

	"github.com/spectral-seriation/seriate/cmd/internal/mpi"
	"github.com/spectral-seriation/seriate/internal/rankstats"
	"github.com/spectral-seriation/seriate/pipeline"
)

// This is cluster.go for a build with MPI.

const clusterBuild = ", MPI"

func joinCluster() (pipeline.Cluster, error) {
	launched := mpi.Launched()
	if launched == 1 {
		return nil, nil
	}
	world, err := mpi.Join()
	if err != nil {
		return nil, err
	}
	if world.Size() == 1 {
		_ = world.Leave() // the refusal says more than any failure here
		return nil, fmt.Errorf("this is one of %d processes started together, but MPI cannot see the others: start them with the mpirun "+
			`of the Open MPI that it was built with, or with "srun --mpi=pmix", or set %s=off if each has a job of its own`,
			launched, mpi.Switch)
	}
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(min(world.Cores, runtime.GOMAXPROCS(0)))
	}
	return world, nil
}

func finishCluster(cluster pipeline.Cluster) error {
	world := cluster.(*mpi.World)
	if os.Getenv(rankstats.Show) != "" {
		printLine(os.Stderr, "seriate: "+world.Stats().String())
	}
	return world.Leave()
}

func abortCluster(cluster pipeline.Cluster, code int) { cluster.(*mpi.World).Abort(code) }

func ranksOnMachine(cluster pipeline.Cluster) int {
	if world, ok := cluster.(*mpi.World); ok {
		return world.OnMachine
	}
	return 1
}
