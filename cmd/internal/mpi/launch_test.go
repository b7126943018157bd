package mpi

import (
	"strings"
	"testing"
)

func TestLaunched(t *testing.T) {
	for environment, want := range map[string]int{
		"":                       1,
		"OMPI_COMM_WORLD_SIZE=4": 4,
		"PMI_SIZE=3":             3,
		"SLURM_STEP_NUM_TASKS=8": 8,
		"SLURM_NTASKS=8":         1,
		"OMPI_COMM_WORLD_SIZE=1 SLURM_STEP_NUM_TASKS=8": 1,
		"OMPI_COMM_WORLD_SIZE=4 SERIATE_MPI=off":        1,
	} {
		t.Run(environment, func(t *testing.T) {
			for _, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS", Switch} {
				t.Setenv(name, "")
			}
			for entry := range strings.FieldsSeq(environment) {
				name, value, _ := strings.Cut(entry, "=")
				t.Setenv(name, value)
			}
			if got := Launched(); got != want {
				t.Errorf("got %d, want %d", got, want)
			}
		})
	}
}
