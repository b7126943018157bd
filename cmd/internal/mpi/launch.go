// Package mpi joins the processes that mpirun or srun has started, as a pipeline.Cluster. The binding to Open MPI
// needs the build tag mpi. Without it the package can only tell that such processes exist.
package mpi

import (
	"os"
	"strconv"
)

// Switch is the environment variable that, set to "off", keeps each launched process on its own.
const Switch = "SERIATE_MPI"

// Launched returns how many processes were started together with this one, itself included.
func Launched() int {
	if os.Getenv(Switch) == "off" {
		return 1
	}
	// Open MPI's mpirun, that of MPICH and its kin, and srun. SLURM_NTASKS will not do: a batch script has it too.
	for _, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"} {
		if size, err := strconv.Atoi(os.Getenv(name)); err == nil {
			return max(size, 1)
		}
	}
	return 1
}
