//go:build mpi

package mpi

/*
#cgo pkg-config: ompi-c
#include <mpi.h>
#include <time.h>

// MPI's handles are macros, which Go cannot name, so each call has a wrapper.

static int join(int *rank, int *size) {
	int level, code = MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level);
	if (code != MPI_SUCCESS) return code;
	if (level < MPI_THREAD_FUNNELED) return MPI_ERR_UNSUPPORTED_OPERATION;
	MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	return MPI_Comm_size(MPI_COMM_WORLD, size);
}

// meet is a barrier that sleeps, where MPI's own calls spin and take the cores from a rank that is still at work.
// Each nap is a small share of the wait so far, so that a short wait stays short.
static int meet(void) {
	MPI_Request request;
	int done = 0, code = MPI_Ibarrier(MPI_COMM_WORLD, &request);
	for (long nap = 20000; code == MPI_SUCCESS; nap += nap < 1000000 ? nap / 16 : 0) {
		// Open MPI looks at some of its queues on only one poll in eight.
		for (int poll = 0; poll < 16 && code == MPI_SUCCESS && !done; poll++)
			code = MPI_Test(&request, &done, MPI_STATUS_IGNORE);
		if (done) break;
		nanosleep(&(struct timespec){0, nap}, NULL);
	}
	return code;
}

static int sum(void *values, int count) {
	return MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

static int sum_on_machine(void *values, int count) {
	MPI_Comm machine;
	int code = MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
	if (code != MPI_SUCCESS) return code;
	code = MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, machine);
	MPI_Comm_free(&machine);
	return code;
}

static int broadcast(void *data, int size) { return MPI_Bcast(data, size, MPI_BYTE, 0, MPI_COMM_WORLD); }

static int send_to(int rank, void *data, int size) { return MPI_Send(data, size, MPI_BYTE, rank, 0, MPI_COMM_WORLD); }

static int receive_from(int rank, void *data, int size) {
	return MPI_Recv(data, size, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

static void abort_world(int code) { MPI_Abort(MPI_COMM_WORLD, code); }
*/
import "C"

import (
	"fmt"
	"slices"
	"unsafe"
)

// pieceBytes bounds one MPI call, whose counts are 32-bit. It is far below that limit because a sum allocates a
// buffer of the piece's size, and only a small one is used again rather than faulted in afresh.
const pieceBytes = 4 << 20

func check(code C.int) error {
	if code == C.MPI_SUCCESS {
		return nil
	}
	var text [C.MPI_MAX_ERROR_STRING]C.char
	var length C.int
	C.MPI_Error_string(code, &text[0], &length)
	return fmt.Errorf("MPI failed: %s", C.GoStringN(&text[0], length))
}

// inPieces makes a call for each piece of a message. MPI is done with the memory when the call returns.
func inPieces[T byte | float64](message []T, call func(piece unsafe.Pointer, count C.int) C.int) error {
	for piece := range slices.Chunk(message, pieceBytes/int(unsafe.Sizeof(message[0]))) {
		if err := check(call(unsafe.Pointer(&piece[0]), C.int(len(piece)))); err != nil {
			return err
		}
	}
	return nil
}

func initialize() (rank, size int, err error) {
	var r, s C.int
	err = check(C.join(&r, &s))
	return int(r), int(s), err
}

func finalize() error { return check(C.MPI_Finalize()) }

func abort(code int) { C.abort_world(C.int(code)) }

func meet() error { return check(C.meet()) }

func sum(values []float64) error {
	return inPieces(values, func(p unsafe.Pointer, n C.int) C.int { return C.sum(p, n) })
}

func sumOnMachine(values []float64) error {
	return inPieces(values, func(p unsafe.Pointer, n C.int) C.int { return C.sum_on_machine(p, n) })
}

func broadcast(data []byte) error {
	return inPieces(data, func(p unsafe.Pointer, n C.int) C.int { return C.broadcast(p, n) })
}

func send(to int, data []byte) error {
	return inPieces(data, func(p unsafe.Pointer, n C.int) C.int { return C.send_to(C.int(to), p, n) })
}

func receive(from int, data []byte) error {
	return inPieces(data, func(p unsafe.Pointer, n C.int) C.int { return C.receive_from(C.int(from), p, n) })
}
