import { basename, dirname, join, relative } from "node:path";
import type { Observer } from "../../failsafe/events.ts";
import { type Generation, generationLink, readGenerations } from "../generations.ts";
import type { Activated } from "../home/activate.ts";
import { contentAt, generationLinkTest } from "../home/home-links.ts";
import { homeFolder } from "../home/places.ts";
import { refuseCollisions } from "../links/collisions.ts";
import { kindAt, linkTarget } from "../links/disk.ts";
import { transact } from "../links/journal.ts";
import { type BackupPolicy, type LinkPlan, planLinks, type WantedLink } from "../links/link-plan.ts";
import type { Step } from "../links/steps.ts";
import { currentFileLinks, filesIn, filesOnlyProfile, linksIn } from "./generation.ts";
import type { Layout } from "./layout.ts";

export function planFileLinks(
  links: Layout["links"],
  contentOf: (path: string) => WantedLink["content"],
  backup: BackupPolicy,
): LinkPlan {
  const folder = filesIn(filesOnlyProfile());
  const wanted = links.map((link) => ({ ...link, target: join(folder, link.path), content: contentOf(link.path) }));
  const isOurs = generationLinkTest();
  return planLinks({ home: homeFolder(), wanted, former: currentFileLinks(), isOurs, backup, confined: true });
}

export function planGenerationLinks(generation: string, backup: BackupPolicy): LinkPlan {
  return planFileLinks(linksIn(generation), (path) => contentAt(join(filesIn(generation), path)), backup);
}

/** Makes a written generation the current one, under the number `id`. The caller holds the home's lock. */
export async function linkGeneration(
  { id, path }: Pick<Generation, "id" | "path">,
  backup: BackupPolicy,
  observer: Observer,
): Promise<Activated> {
  const profile = filesOnlyProfile();
  const previous = readGenerations(profile).find(({ current }) => current)?.id;
  const { removals, additions, collisions, backups } = planGenerationLinks(path, backup);
  refuseCollisions(collisions);
  const link = generationLink(profile, id);
  const numbering: Step[] = kindAt(link) ? [] : [{ do: "link", path: link, target: relative(dirname(link), path) }];
  const pointing: Step[] =
    previous === id ? [] : [{ do: "point", path: profile, from: linkTarget(profile), to: basename(link) }];
  await transact(homeFolder(), [...numbering, ...removals, ...pointing, ...additions], observer);
  return { generation: id, previous, backups };
}
