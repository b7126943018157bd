// Seriate puts unordered noisy rows back in order along a loop or an open curve. Run "seriate --help" for its use.
//
// This package holds flags, progress and exit codes. Each subcommand is a struct of flags with a Run method.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
)

const (
	exitFailure = 1
	exitUsage   = 2
	exitVerdict = 3
	// exitSignal plus the signal's number is the shell's convention for an interrupted command.
	exitSignal = 128
)

// errVerdict ends a run under --strict, which has already said why.
var errVerdict = errors.New("the verdict is not curve")

// usageError is a mistake on the command line, as opposed to one in the files.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// newParser returns a parser for the arguments. If they start with a subcommand it knows only that one, since
// reading the flags of all of them takes milliseconds.
func newParser(args []string) *kong.Kong {
	var commands []kong.Option
	for _, c := range []struct {
		name, help string
		flags      any
	}{
		{"order", "Put the rows of a file in order.", new(orderCommand)},
		{"particles", "Find the motion in the particles of a cryo-EM refinement.", new(particlesCommand)},
		{"place", "Place new rows on the curve of an earlier run, or in an embedding.", new(placeCommand)},
		{"export", "Cut a run into bins: particle subsets, a path, averages, maps and occupancy.", new(exportCommand)},
		{"embed", "Find the spectral embedding or diffusion map of rows, or of a graph.", new(embedCommand)},
		{"neighbors", "Find the nearest neighbours of every row.", new(neighborsCommand)},
		{"score", "Measure the error of an order against a known truth.", new(scoreCommand)},
		{"synth", "Make test data with its truth.", new(synthCommand)},
	} {
		commands = append(commands, kong.DynamicCommand(c.name, c.help, "", c.flags))
		if len(args) > 0 && args[0] == c.name {
			commands = commands[len(commands)-1:]
			break
		}
	}
	var global struct {
		Version kong.VersionFlag `help:"Show the version, and the kernels in use."`
	}
	return kong.Must(&global, append(commands, kong.Name("seriate"), kong.Description(description),
		kong.Vars{"version": version()}, kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 110}))...)
}

const description = `Put unordered noisy rows back in order along a loop or an open curve.

Examples:

  seriate synth trefoil -o data
  seriate order data/x.npy -o run
  seriate score run data/arc.npy
  seriate export run -o bins --bins 10

Exit codes: 0 done, 1 bad input or a failed run, 2 wrong usage, 3 a verdict other than curve under --strict.`

func main() {
	restartIfConfined()
	runtime.MemProfileRate = 0 // nothing reads the samples
	os.Exit(run(os.Args[1:]))
}

// run carries out one command line and returns its exit code.
func run(args []string) int {
	s := newSession()
	if args = withHelpCommand(args); len(args) > 1 && !slices.Contains(args, "--help") {
		reserveHeap()
	}
	parser := newParser(args)
	command, err := parser.Parse(args)
	if parse, ok := errors.AsType[*kong.ParseError](err); ok && len(args) == 0 { // a newcomer's first try
		parser.Stdout = os.Stderr
		_ = parse.Context.PrintUsage(false) // there is nowhere else to tell of a failure
		return exitUsage
	} else if err != nil {
		return s.finish(usageError{err}, helpCommand(err))
	}
	s.watchSignals()
	return s.finish(parallel.Catch(func() error { return command.Run(s) }), command.Selected().FullPath())
}

// withHelpCommand lets "seriate help order" stand for "seriate order --help".
func withHelpCommand(args []string) []string {
	if len(args) > 0 && args[0] == "help" {
		return append(args[1:], "--help")
	}
	return args
}

// helpCommand returns the subcommand in which parsing failed, or the program's name.
func helpCommand(err error) string {
	var parse *kong.ParseError
	if errors.As(err, &parse) && parse.Context != nil && parse.Context.Selected() != nil {
		return parse.Context.Selected().FullPath()
	}
	return "seriate"
}

// finish prints the one message of a failure, leaves the cluster, and returns the exit code.
func (s *session) finish(err error, command string) int {
	s.progress.stop()
	err = message.Flags.Error(err)
	var usage usageError
	code := exitFailure
	switch {
	case err == nil:
		code = 0
	case errors.Is(err, errVerdict):
		code = exitVerdict
	case s.ctx.Err() != nil:
		code = s.interrupted()
	case errors.As(err, &usage):
		code = exitUsage
		printLine(os.Stderr, fmt.Sprintf("seriate: error: %v (see \"%s --help\")", err, command))
	default:
		printLine(os.Stderr, "seriate: error: "+s.rankPrefix()+withAddressLimit(err))
	}
	if s.cluster == nil {
		return code
	}
	if code != 0 && code != exitVerdict {
		abortCluster(s.cluster, code)
	} else if err := finishCluster(s.cluster); err != nil {
		printLine(os.Stderr, "seriate: error: "+s.rankPrefix()+err.Error())
		return exitFailure
	}
	return code
}

func version() string {
	number := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		number = info.Main.Version
	}
	return fmt.Sprintf("seriate %s (%s, %s/%s, kernel %s%s)",
		number, runtime.Version(), runtime.GOOS, runtime.GOARCH, kernels.Name(), clusterBuild)
}
