import { describe, expect, test } from "vitest";
import { findProgram } from "../../failsafe/program.ts";
import { hasNix } from "../support/sandbox.ts";
import { failure, Workshop } from "./support.ts";

/** A repository whose `main` is signed by the author, and whose `unsigned` branch is one commit further. */
async function signedRepository() {
  const box = new Workshop({ "repo/flake.nix": "{ outputs = _: { }; }" });
  await box.commit("repo");
  await box.shell(`for name in author other; do ssh-keygen -q -t ed25519 -N "" -f $name; done; cd repo
    git -c gpg.format=ssh -c user.signingkey=../author commit -q --allow-empty -S -m "grün"
    git branch unsigned $(git commit-tree -p HEAD -m more HEAD^{tree})`);
  const [author, other] = ["author", "other"].map((name) => box.read(`${name}.pub`).split(" ")[1]);
  const url = (parameters) => `git+file://${box.path("repo")}?${new URLSearchParams(parameters)}`;
  return { box, author, other, url };
}

describe.skipIf(!findProgram("ssh-keygen"))("verifyCommit", () => {
  test.skipIf(!hasNix)("a signed commit locks as in Nix", async () => {
    const { box, author, other, url } = await signedRepository();
    box.configure("extra-experimental-features = verified-fetches");
    await box.expectAsNix(url({ publicKey: author }));
    await box.expectAsNix(
      url({ ref: "main", verifyCommit: 1, publicKeys: JSON.stringify([{ key: other }, { key: author }]) }),
    );
    await box.expectAsNix(url({ ref: "unsigned", verifyCommit: 0, publicKey: author }));
  });

  test("anything else is refused, even when the commit is in the cache", async () => {
    const { box, author, other, url } = await signedRepository();
    const refuses = (parameters, message, code = "bad-signature") =>
      expect(box.fetch(url(parameters))).rejects.toMatchObject(failure(code, message));
    await box.fetch(url({ ref: "main", publicKey: author }));
    await box.fetch(url({ ref: "unsigned" }));
    await refuses({ ref: "main", publicKey: other }, "is not signed by any of the keys");
    await refuses({ publicKey: other }, "is not signed by any of the keys");
    await refuses({ ref: "unsigned", publicKey: author }, "has no SSH signature");
    await refuses({ verifyCommit: 1 }, "no key to check against", "bad-reference");
    await refuses({ publicKey: `${other}\n*` }, "is not a public key", "bad-reference");
    await box.shell(
      "git branch forged $(git cat-file commit main | sed s/grün/red/ | git hash-object -t commit -w --stdin); echo >> flake.nix",
      "repo",
    );
    await refuses({ ref: "forged", publicKey: author }, "is not signed by any of the keys");
    await refuses({ publicKey: author }, "uncommitted changes");
  });
});
