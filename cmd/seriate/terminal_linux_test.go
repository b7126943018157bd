package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/spectral-seriation/seriate/internal/testenv"
)

// terminal returns the two ends of a pseudo-terminal.
func (d desk) terminal(columns uint16) (screen, program *os.File) {
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		testenv.Missing(d, "a pseudo-terminal")
	}
	screen = os.NewFile(uintptr(fd), "/dev/ptmx")
	d.Cleanup(func() { _ = screen.Close() })
	d.must(screen.SetDeadline(time.Now().Add(time.Minute)))
	d.must(unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	d.must(unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: columns}))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	d.must(err)
	program, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	d.must(err)
	return screen, program
}

// The input comes down a pipe, and only once the terminal shows that the command is waiting for it.
func TestTerminalGetsProgressAndWrappedMessages(t *testing.T) {
	d := newDesk(t)
	d.draw("noise", 100, 10)
	save(d, "t.npy", []float64{1, 2, 3, 4, 5, 6}, 6)
	const columns = 50
	for _, c := range []struct{ line, input, words string }{
		{"order /dev/stdin -o run", "x.npy", "seriate: warning: "},
		{"score t.npy /dev/stdin --topology open", "t.npy", ""},
	} {
		screen, program := d.terminal(columns)
		cmd := d.command(c.line)
		cmd.Env, cmd.Stderr = append(cmd.Env, "TERM=xterm"), program
		input, err := cmd.StdinPipe()
		d.must(err)
		d.must(cmd.Start())
		d.must(program.Close())
		shown := bufio.NewReader(screen)
		for line := ""; !strings.Contains(line, " s  opening"); {
			line, err = shown.ReadString('\r')
			d.must(err)
		}
		_, err = input.Write(d.read(c.input))
		d.must(err)
		d.must(input.Close())
		rest, _ := io.ReadAll(shown) // it ends in an error, when the command closes its end
		d.must(cmd.Wait())
		d.mentions(string(rest), c.words)
		for line := range strings.FieldsFuncSeq(string(rest), func(r rune) bool { return r == '\r' || r == '\n' }) {
			if len([]rune(line)) > columns {
				t.Errorf("%q does not fit the terminal", line)
			}
		}
	}
}
