import { existsSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { type Press, pressKey, progressOf, startWizard } from "../../cli/commands/scaffold/wizard-state.ts";
import { dendraScript } from "../support/sandbox.ts";
import { contentsOf, Repository } from "./support.ts";

const typed = (text: string): Press[] => [...[...text].map((character) => ({ character })), "enter"];

describe("the questions", () => {
  test("leave out what the flags settled, and what the template cannot have", () => {
    const state = startWizard({ template: "home", hosts: ["a"], users: ["b"], system: "x86_64-linux" });
    expect(progressOf(state).question).toMatchObject({ field: "extras", choices: [{ value: "agenix" }] });
  });

  test("can be gone back through, and answered anew", () => {
    const presses: Press[] = ["enter", ...typed("a"), "back", "back", "down", "enter", ...typed("b, c")];
    expect(progressOf(presses.reduce(pressKey, startWizard({}))).request).toEqual({
      template: "classic",
      hosts: ["b", "c"],
    });
  });
});

describe("in a real terminal", () => {
  async function start(command: string) {
    const box = new Repository();
    const tmux = async (...args: string[]) => (await box.run("tmux", ["-S", `${box.root}/tmux`, ...args])).stdout;
    const script = `"${process.execPath}" "${dendraScript}" ${command} --offline; echo "exit $?"; stty -a; cat`;
    await tmux("-f", "/dev/null", "new-session", "-d", "-x", "80", "-y", "70", script);
    onTestFinished(() => tmux("kill-server").then(() => {}));
    const screen = () => tmux("capture-pane", "-p");
    const see = (text: string) => expect.poll(screen, { timeout: 90_000, interval: 200 }).toContain(text);
    return { box, see, screen, press: (...keys: string[]) => tmux("send-keys", ...keys) };
  }

  test("the answers become the repository", async () => {
    const { box, see, press } = await start("init machines");
    await see("› dendritic");
    await press("Down", "Enter");
    await see("What are the machines called?");
    await press("a.b", "Enter");
    await see("'a.b' is not a valid host name");
    await press("BSpace", "BSpace", " 2nd-box", "Enter");
    await see("Who uses them?");
    await press("Enter", "Enter");
    await see("Anything else?");
    await press("j", "Space", "Enter");
    await see("Create it?");
    await press("Enter");
    await see("exit 0");
    await see("✓ Hosts     a, 2nd-box");
    expect(box.read("machines/secrets/secrets.nix")).toContain('"2nd-box" = [ ];');
    expect(existsSync(box.path("machines/common/users/ada/default.nix"))).toBe(true);
  });

  test("Ctrl-C writes nothing and gives the terminal back", async () => {
    const { box, see, screen, press } = await start("init");
    await see("› dendritic");
    await press("C-c");
    await see("icanon");
    expect(await screen()).toMatch(/exit 130\n.* icanon .* echo /s);
    expect(contentsOf(box.dir)).toEqual({});
  });
});
