import { generationsView } from "./generations.ts";
import { hostsView } from "./hosts.ts";
import { inputsView } from "./inputs.ts";
import { modulesView } from "./modules.ts";
import { optionsView } from "./options.ts";
import { problemsView } from "./problems.ts";
import type { View } from "./view.ts";

export const views: readonly View[] = [inputsView, hostsView, modulesView, optionsView, generationsView, problemsView];
