package report

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/spectral-seriation/seriate/internal/testenv"
)

// patience only ends a browser that hangs.
const patience = 3 * time.Minute

type object = map[string]any

// browser drives one tab by WebDriver BiDi, so keys and the pointer arrive as a reader's do.
type browser struct {
	*testing.T
	socket *websocket.Conn
	tab    string
}

// inEachBrowser runs a test in Chromium and in Firefox, each with a new profile and no network.
func inEachBrowser(t *testing.T, test func(browser)) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	t.Run("chromium", func(t *testing.T) { test(startChromium(t)) })
	t.Run("firefox", func(t *testing.T) {
		testenv.Slow(t, "it starts a second browser")
		test(startFirefox(t))
	})
}

func startChromium(t *testing.T) browser {
	program, driver := testenv.Command(t, "chromium", "chromium-browser", "google-chrome"), testenv.Command(t, "chromedriver")
	args := []string{"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir=" + t.TempDir(),
		"--remote-debugging-pipe"} // with a pipe, the browser cannot outlive its driver
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	return connect(t, exec.Command(driver, "--port=0"), object{"goog:chromeOptions": object{"binary": program, "args": args}})
}

// offline turns off what Firefox would fetch or send unasked. Its remote agent sets more of the kind.
var offline = object{
	"network.dns.disabled": true, "network.trr.mode": 5, "network.proxy.type": 0, "network.captive-portal-service.enabled": false,
	"network.connectivity-service.enabled": false, "services.settings.server": "data:,#remote-settings-dummy/v1", "browser.region.network.url": "",
	"toolkit.telemetry.enabled": false, "toolkit.telemetry.unified": false, "datareporting.policy.dataSubmissionEnabled": false,
	"datareporting.healthreport.uploadEnabled": false, "app.normandy.enabled": false, "app.update.disabledForTesting": true,
	"extensions.update.enabled": false, "extensions.systemAddon.update.enabled": false, "media.gmp-manager.updateEnabled": false,
	"browser.safebrowsing.update.enabled": false, "dom.push.connection.enabled": false, "browser.newtabpage.enabled": false,
}

func startFirefox(t *testing.T) browser {
	program, profile := testenv.Command(t, "firefox-esr", "firefox"), t.TempDir()
	var settings []byte
	for name, value := range offline {
		settings = fmt.Appendf(settings, "user_pref(%q, %s);\n", name, must(json.Marshal(value)))
	}
	if err := os.WriteFile(filepath.Join(profile, "user.js"), settings, 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0", "about:blank")
	cmd.Env = append(os.Environ(), "HOME="+profile, "MOZ_CRASHREPORTER_DISABLE=1", "MOZ_REMOTE_SETTINGS_DEVTOOLS=1")
	return connect(t, cmd, object{})
}

var listening = regexp.MustCompile(`(?:successfully on port |BiDi listening on ws://127\.0\.0\.1:)(\d+)`)

// connect starts a program, and opens a session at the port that it announces.
func connect(t *testing.T, cmd *exec.Cmd, capabilities object) browser {
	output := must(cmd.StdoutPipe())
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // it may have ended already
		_ = cmd.Wait()
	})
	defer time.AfterFunc(patience, func() { _ = output.Close() }).Stop()
	var said string
	for lines := bufio.NewScanner(output); !listening.MatchString(said); said += lines.Text() + "\n" {
		if !lines.Scan() {
			t.Fatalf("%s announced no port:\n%s", cmd.Path, said)
		}
	}
	ended := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, output)
		close(ended)
	}()
	socket, _, err := websocket.Dial(t.Context(), "ws://127.0.0.1:"+listening.FindStringSubmatch(said)[1]+"/session", nil)
	if err != nil {
		t.Fatal(err)
	}
	socket.SetReadLimit(-1)
	b := browser{T: t, socket: socket}
	b.call("session.new", object{"capabilities": object{"alwaysMatch": capabilities}}, nil)
	// The profile can be removed only once every process has gone, which is when the last of them closes the pipe.
	t.Cleanup(func() {
		_, _ = b.send("browser.close", object{}) // it may go without an answer
		_ = socket.CloseNow()
		_ = cmd.Process.Kill()
		select {
		case <-ended:
		case <-time.After(patience):
			t.Errorf("%s left processes behind", cmd.Path)
		}
	})
	var tab struct{ Context string }
	b.call("browsingContext.create", object{"type": "tab"}, &tab)
	b.tab = tab.Context
	return b
}

// send has one command under way at a time and subscribes to no events, so the next message is its answer.
func (b browser) send(method string, params object) (json.RawMessage, error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if err := wsjson.Write(ctx, b.socket, object{"id": 1, "method": method, "params": params}); err != nil {
		return nil, err
	}
	var answer struct {
		Error, Message string
		Result         json.RawMessage
	}
	if err := wsjson.Read(ctx, b.socket, &answer); err != nil || answer.Error == "" {
		return answer.Result, err
	}
	return nil, fmt.Errorf("%s: %s", answer.Error, answer.Message)
}

func (b browser) call(method string, params object, result any) {
	b.Helper()
	answer, err := b.send(method, params)
	if err == nil && result != nil {
		err = json.Unmarshal(answer, result)
	}
	if err != nil {
		b.Fatalf("%s: %v", method, err)
	}
}

// run is a subtest in the same tab.
func (b browser) run(name string, test func(browser)) {
	b.Run(name, func(t *testing.T) { test(browser{t, b.socket, b.tab}) })
}

// open shows a page from a file, in a window of some width.
func (b browser) open(page string, width int) {
	b.Helper()
	path := filepath.Join(b.TempDir(), "report.html")
	if err := os.WriteFile(path, []byte(page), 0o600); err != nil {
		b.Fatal(err)
	}
	b.call("browsingContext.setViewport", object{"context": b.tab, "viewport": object{"width": width, "height": 800}}, nil)
	b.call("browsingContext.navigate", object{"context": b.tab, "url": (&url.URL{Scheme: "file", Path: path}).String(), "wait": "complete"}, nil)
}

// evaluate returns the value of an expression in the page, in which $ and $$ find elements.
func evaluate[T any](b browser, expression string) (value T) {
	b.Helper()
	var answer struct {
		Result           struct{ Value string }
		ExceptionDetails *struct{ Text string }
	}
	b.call("script.evaluate", object{"target": object{"context": b.tab}, "awaitPromise": false, "expression": "{" +
		"const $ = s => document.querySelector(s), $$ = s => [...document.querySelectorAll(s)]; JSON.stringify((" + expression + ") ?? null)}"}, &answer)
	if answer.ExceptionDetails != nil {
		b.Fatalf("%s: %s", expression, answer.ExceptionDetails.Text)
	}
	if err := json.Unmarshal([]byte(answer.Result.Value), &value); err != nil {
		b.Fatalf("%s: %v", expression, err)
	}
	return value
}

func (b browser) text(selector string) string {
	b.Helper()
	return evaluate[string](b, fmt.Sprintf("$(%q).textContent", selector))
}

func (b browser) act(kind string, actions ...object) {
	b.Helper()
	b.call("input.performActions", object{"context": b.tab, "actions": []object{{"type": kind, "id": kind, "actions": actions}}}, nil)
}

var buttonDown, buttonUp = object{"type": "pointerDown", "button": 0}, object{"type": "pointerUp", "button": 0}

// moveTo brings an element into view, and returns the move to a place in it, given as shares of its width and height.
func (b browser) moveTo(selector string, across, down float64) object {
	b.Helper()
	box := evaluate[struct{ X, Y, Width, Height float64 }](b,
		fmt.Sprintf(`$(%q).closest("svg, figure").scrollIntoView({block: "center"}), $(%[1]q).getBoundingClientRect()`, selector))
	return object{"type": "pointerMove", "x": int(box.X + across*box.Width), "y": int(box.Y + down*box.Height)}
}

func (b browser) click(selector string) {
	b.Helper()
	b.act("pointer", b.moveTo(selector, 0.5, 0.5), buttonDown, buttonUp)
}

// WebDriver's codes for keys.
const tab, enter, shift, left, up, right, down = "\ue004", "\ue006", "\ue008", "\ue012", "\ue013", "\ue014", "\ue015"

// press types each chord in turn, with its keys held together.
func (b browser) press(chords ...string) {
	b.Helper()
	var actions []object
	for _, chord := range chords {
		for _, kind := range []string{"keyDown", "keyUp"} {
			for _, key := range chord {
				actions = append(actions, object{"type": kind, "value": string(key)})
			}
		}
	}
	b.act("key", actions...)
}
