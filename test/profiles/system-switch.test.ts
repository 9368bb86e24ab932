import { existsSync, readdirSync, readFileSync, readlinkSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findProgram } from "../../failsafe/program.ts";
import { hasNix } from "../support/sandbox.ts";
import { linesOf, type Spec, Station, until } from "./support/station.ts";

const first: Spec = { label: "one", files: { motd: "hello\n" }, packages: ["nginx-1.26"] };
const second: Spec = { label: "two", files: { motd: "goodbye\n" }, packages: ["nginx-1.28"] };

/** A station that runs `first`, and whose flake now says `next`. */
async function running(next: Spec): Promise<Station> {
  const station = new Station();
  station.declare({ hosts: { web: first } });
  await station.json(["os", "switch", "web"]);
  station.declare({ hosts: { web: next } });
  return station;
}

const stateOf = async (station: Station) => [
  await station.nixGenerations(station.systemProfile),
  ...station.systemActivations(),
];

describe.skipIf(!hasNix)("os on this machine", () => {
  test("each action sets the profile and activates as nixos-rebuild does", async () => {
    const station = await running(second);
    const [dry] = (await station.json(["os", "switch", "web", "--dry-run"])).hosts;
    expect(dry.changes.packages).toEqual([{ name: "nginx", before: "1.26", after: "1.28" }]);
    expect(dry.changes.files).toMatchObject([
      { path: "/etc/motd", patch: expect.stringContaining("-hello\n+goodbye") },
    ]);
    await station.json(["os", "dry-activate", "web"]);
    await station.json(["os", "test", "web"]);
    expect(await stateOf(station)).toEqual(["1*", "one switch", "two dry-activate", "two test"]);

    const [booted] = (await station.json(["os", "boot", "web"])).hosts;
    expect(booted).toMatchObject({ status: "activated", generation: 2, path: realpathSync(station.systemProfile) });
    expect(await station.json(["os", "diff", "1"])).toEqual(dry.changes);
    expect(await station.json(["os", "generations"])).toMatchObject([
      { id: 2, current: true, version: "26.11" },
      { id: 1, current: false },
    ]);
    await station.json(["os", "rollback"]);
    expect((await stateOf(station)).join()).toMatch(/^1\* 2,.*two boot,one switch$/);
    await station.json(["os", "rollback", "2"]);
    await station.json(["os", "expire", "--keep", "1"]);
    expect((await stateOf(station)).join()).toMatch(/^2\*,.*one switch,two switch,two boot$/);
  });

  test("builds several hosts, or a virtual machine, and links the results", async () => {
    const station = new Station();
    station.declare({ hosts: { web: first, db: second, [hostname()]: { label: "here", bare: true } } });
    const { hosts } = await station.json(["os", "build", "web", "db"]);
    expect(["web", "db"].map((name) => readlinkSync(station.path(`result-${name}`)))).toEqual(
      hosts.map(({ path }) => path),
    );
    expect((await station.dendra(["os", "build-vm", "web"])).stdout).toBe(
      `${readlinkSync(station.path("result"))}/bin/run-web-vm\n`,
    );
    expect((await station.json(["os", "switch", "web", "db"], 2)).error.message).toBe(
      "web and db would both be activated on this machine",
    );
    await station.json(["os", "switch"]);
    expect(await stateOf(station)).toEqual(["1*", "here switch"]);
  });

  test.each([
    ["switch", "one switch"],
    ["boot", "one boot"],
    ["test", "one test"],
  ])("a failed %s is rolled back", async (action, restoring) => {
    const station = await running({ ...second, after: "echo unit failed; exit 4" });
    const [host] = (await station.json(["os", action, "web"], 1)).hosts;
    expect(host).toMatchObject({ status: "rolled-back", error: { code: "activation-failed" } });
    expect(host.error.data.output).toContain("unit failed");
    expect(await stateOf(station)).toEqual(["1*", "one switch", `two ${action}`, restoring]);
  });

  test("keeps the new system under --keep-on-failure, and when it only needs a reboot", async () => {
    const station = await running({ ...second, after: "exit 4" });
    expect((await station.json(["os", "switch", "web", "--keep-on-failure"], 1)).hosts[0].status).toBe("failed");
    station.declare({ hosts: { web: { label: "three", after: "exit 100" } } });
    expect(await station.dendra(["os", "switch", "web"])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("has to reboot"),
    });
    expect(await stateOf(station)).toEqual(["1 2 3*", "one switch", "two switch", "three switch"]);
  });

  test("refuses a failed build, a broken system and a missing specialisation before the profile moves", async () => {
    const station = await running({ ...second, build: "exit 1" });
    const codeOf = async (...flags: string[]) =>
      (await station.json(["os", "switch", "web", ...flags], 1)).hosts[0].error.code;
    expect(await codeOf()).toBe("build-failed");
    station.declare({ hosts: { web: { ...second, unversioned: true } } });
    expect(await codeOf()).toBe("bad-generation");
    station.declare({ hosts: { web: second } });
    expect(await codeOf("-c", "absent")).toBe("no-specialisation");
    expect(await stateOf(station)).toEqual(["1*", "one switch"]);
  });

  test("refuses a second switch meanwhile, and Ctrl-C rolls the first back", async () => {
    const station = await running({ ...second, after: "sleep 600" });
    const { pressControlC, ended } = station.start(["os", "switch", "web"]);
    await until(() => station.systemActivations().length === 2);
    expect((await station.json(["os", "test", "web"], 1)).hosts[0].error.code).toBe("busy");
    pressControlC();
    expect(await ended).toMatchObject({
      code: 130,
      stderr: expect.stringContaining("the previous system was restored"),
    });
    expect(await stateOf(station)).toEqual(["1*", "one switch", "two switch", "one switch"]);
  });

  test("takes over the lock of a switch that died", async () => {
    const station = await running(second);
    const { stdout: endedProcess } = await station.run("sh", ["-c", "printf $$"]);
    symlinkSync(endedProcess, join(station.state, "dendra-switch.lock"));
    await station.json(["os", "switch", "web"]);
    expect(readdirSync(station.state)).not.toContain("dendra-switch.lock");
  });

  test("a switch finishes although Dendra is killed", async () => {
    const after = 'while [ ! -e "$NIX_STATE_DIR/go" ]; do sleep 0.1; done; touch "$NIX_STATE_DIR/finished"';
    const station = await running({ ...second, after });
    const { child, ended } = station.start(["os", "switch", "web"]);
    await until(() => station.systemActivations().length === 2);
    process.kill(-Number(child.pid), "SIGKILL");
    await ended;
    writeFileSync(join(station.state, "go"), "");
    await until(() => existsSync(join(station.state, "finished")));
    expect(await stateOf(station)).toEqual(["1 2*", "one switch", "two switch"]);
  });

  test("elevates once, after the build, with the password on standard input", async () => {
    const station = new Station();
    station.declare({ hosts: { web: first } });
    const record = `echo "$*" >> ${station.root}/calls; head -n 1 > ${station.root}/password`;
    station.program("sudo", `${record}\nwhile [ "$1" != -- ]; do shift; done; shift; exec env -i "$@"`);
    const env = { PATH: `${station.path("../bin")}:${process.env.PATH}` };
    const args = ["os", "switch", "web", "--elevate", "sudo", "--ask-elevate-password"];
    expect((await station.dendra(args, { env, input: "it's $ecret\n" })).code).toBe(0);
    expect(linesOf(join(station.root, "calls"))).toEqual([expect.stringMatching(/^-S -p {2}-- (?!.*ecret).*run\.sh$/)]);
    expect(readFileSync(join(station.root, "password"), "utf8")).toBe("it's $ecret\n");
    expect(await stateOf(station)).toEqual(["1*", "one switch"]);
  });

  test("survives the hang-up with which sudo closes the terminal that it made", async () => {
    const station = new Station();
    station.declare({ hosts: { web: first } });
    const hungUp = join(station.root, "hung-up");
    const setsid = findProgram("setsid");
    const programs = {
      sudo: `shift; exec ${setsid} -w sh -c 'trap : HUP; "$@"; kill -s HUP 0; touch ${hungUp}' sh "$@"`,
      // It leaves the session only after the hang-up, as on a busy machine.
      setsid: `until [ -e ${hungUp} ]; do sleep 0.1; done; exec ${setsid} "$@"`,
    };
    for (const [name, text] of Object.entries(programs)) station.program(name, text);
    const env = { PATH: `${station.path("../bin")}:${process.env.PATH}` };
    await station.json(["os", "switch", "web", "--elevate", "sudo"], 0, env);
    expect(await stateOf(station)).toEqual(["1*", "one switch"]);
  });

  test("switches and rolls back a nix-darwin host", async () => {
    const station = new Station();
    station.declare({ darwin: { mac: first }, hosts: { mac: second } });
    expect((await station.json(["os", "switch", "mac"], 2)).error.hint).toBe("Write os:mac or darwin:mac.");
    await station.json(["os", "switch", "darwin:mac"]);
    station.declare({ darwin: { mac: { ...second, after: "exit 1" } } });
    expect((await station.json(["os", "switch", "mac"], 1)).hosts[0].status).toBe("rolled-back");
    expect((await station.json(["os", "boot", "mac"], 1)).hosts[0].error.code).toBe("unsupported");
    expect(await stateOf(station)).toEqual(["1*", "one", "two", "one"]);
  });
});
