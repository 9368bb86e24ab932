import { existsSync, readdirSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { canServe, Remote } from "./support/remote.ts";
import { generationOf, linesOf, type Spec, Station, until } from "./support/station.ts";

const keys = '"$NIX_STATE_DIR/../authorized_keys"';
const letIn: Spec = { label: "open", packages: ["sshd-1"], after: `cp "$NIX_STATE_DIR/../key.pub" ${keys}` };
const lockOut = `rm ${keys}`;

async function runningRemotely(next: Spec): Promise<[Station, Remote]> {
  const station = new Station();
  const remote = await Remote.start(station, "far");
  station.declare({ hosts: { web: letIn } });
  await station.json(["os", "switch", "web", "--target-host", "far"]);
  station.declare({ hosts: { web: next } });
  return [station, remote];
}

function shareNoConnection(station: Station): void {
  station.env.NIX_SSHOPTS += " -oControlPath=none";
}

const switchFar = ["os", "switch", "web", "--target-host", "far"];

describe.skipIf(!canServe)("os over ssh", () => {
  test("copies, activates, confirms by a new login, lists and rolls back", async () => {
    const awkward = `it's "$(touch x)" \`y\`; *`;
    const [station, remote] = await runningRemotely({
      label: "two",
      packages: ["sshd-2"],
      specialisations: { [awkward]: { label: "special", packages: ["sshd-2"] } },
    });
    const [host] = (await station.json([...switchFar, "-c", awkward])).hosts;
    expect(host).toMatchObject({ status: "activated", generation: 2, destination: "far" });
    expect(host.changes.packages).toEqual([{ name: "sshd", before: "1", after: "2" }]);
    expect(remote.storeNames()).toContain("sshd-2");
    expect(await station.json(["os", "generations", "--target-host", "far"])).toMatchObject([
      { id: 2, current: true, path: host.path, specialisations: [awkward] },
      { id: 1, current: false },
    ]);
    await station.json(["os", "rollback", "--target-host", "far"]);
    expect([generationOf(remote.profile), ...remote.activations()]).toEqual([
      "1",
      "open switch",
      "special switch",
      "open switch",
    ]);
    expect([existsSync(station.systemProfile), readdirSync(join(remote.folder, "tmp"))]).toEqual([false, []]);
  });

  test("a switch that locks ssh out rolls itself back, though the open connection still works", async () => {
    const [station, remote] = await runningRemotely({ label: "closed", after: lockOut });
    const [host] = (await station.json([...switchFar, "--confirm-timeout", "2"], 1)).hosts;
    expect(host).toMatchObject({ status: "rolled-back", error: { code: "unconfirmed" } });
    expect([generationOf(remote.profile), ...remote.activations()]).toEqual([
      "1",
      "open switch",
      "closed switch",
      "open switch",
    ]);
    expect(await station.json(["os", "generations", "--target-host", "far"])).toMatchObject([{ id: 1 }]);
  });

  test("it rolls back with no help, after Dendra and its connections are gone", async () => {
    const after = 'while [ ! -e "$NIX_STATE_DIR/go" ]; do sleep 0.1; done';
    const [station, remote] = await runningRemotely({ label: "orphan", after });
    shareNoConnection(station);
    const { child, ended } = station.start([...switchFar, "--confirm-timeout", "1"]);
    await until(() => remote.activations().length === 2);
    process.kill(-Number(child.pid), "SIGKILL");
    await ended;
    writeFileSync(join(remote.state, "go"), "");
    await until(() => remote.activations().length === 3);
    expect([generationOf(remote.profile), remote.activations()[2]]).toEqual(["1", "open switch"]);
  });

  test("a machine that never answers again is reported as unconfirmed", async () => {
    const station = new Station();
    const remote = await Remote.start(station, "far");
    shareNoConnection(station);
    station.declare({ hosts: { web: { label: "closed", after: `sleep 1; ${lockOut}` } } });
    const [host] = (await station.json([...switchFar, "--confirm-timeout", "1"], 1)).hosts;
    expect(host).toMatchObject({
      status: "unconfirmed",
      error: { message: expect.stringContaining("stopped answering") },
    });
    expect([remote.activations(), existsSync(remote.profile)]).toEqual([["closed switch"], false]);
  });

  test("an activation that hangs is rolled back", async () => {
    const [station, remote] = await runningRemotely({ label: "stuck", after: "sleep 600" });
    const [host] = (await station.json([...switchFar, "--activation-timeout", "1"], 1)).hosts;
    expect(host).toMatchObject({ status: "rolled-back", error: { message: expect.stringContaining("took too long") } });
    expect(generationOf(remote.profile)).toBe("1");
  });

  test("several hosts each get a result, a limited number at a time", async () => {
    const station = new Station();
    const names = ["good", "broken", "closed", "also"];
    const remotes = await Promise.all(names.map((name) => Remote.start(station, `m-${name}`)));
    writeFileSync(remotes[2].authorizedKeys, "");
    const after = `echo begin >> ${station.root}/order; sleep 1; echo end >> ${station.root}/order`;
    station.declare({
      hosts: {
        good: { label: "good", after },
        broken: { label: "b", build: "exit 1" },
        closed: letIn,
        also: { label: "also", after },
      },
    });
    const { code, stdout } = await station.dendra([
      "os",
      "switch",
      "--all",
      "--target-host",
      "m-{name}",
      "--concurrency",
      "1",
    ]);
    expect([code, ...stdout.trimEnd().split("\n").slice(-4)]).toEqual([
      1,
      "also    m-also    switched to generation 1",
      "broken  m-broken  failed: building broken failed",
      expect.stringMatching(/^closed {2}m-closed {2}failed: cannot reach m-closed: .*Permission denied/),
      "good    m-good    switched to generation 1",
    ]);
    expect(remotes.map((remote) => remote.activations())).toEqual([["good switch"], [], [], ["also switch"]]);
    expect(linesOf(join(station.root, "order"))).toEqual(["begin", "end", "begin", "end"]);
  });

  test("--build-host builds there, for a third machine or for this one", async () => {
    const station = new Station();
    const [builder, far] = [await Remote.start(station, "builder"), await Remote.start(station, "far")];
    station.declare({ hosts: { web: letIn } });
    const [{ path }] = (await station.json([...switchFar, "--build-host", "builder"])).hosts;
    expect([far.activations(), builder.activations(), existsSync(path)]).toEqual([["open switch"], [], false]);
    await station.json(["os", "build", "web", "--build-host", "builder"]);
    expect([readlinkSync(station.path("result")), existsSync(path)]).toEqual([path, true]);
  });

  test("--builders hands the build to Nix's remote builders", async () => {
    const station = new Station();
    const builder = await Remote.start(station, "builder");
    station.declare({ hosts: { web: letIn } });
    await station.json(["os", "build", "web", "--builders", "ssh://builder - - 1", "--", "--max-jobs", "0"]);
    expect(builder.storeNames()).toContain("sshd-1");
  });
});
