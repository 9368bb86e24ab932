// One evaluator, with all that it has mounted and imported. It outlives a reload: an edit gives the user's source a new
// store path, so nothing imported from a locked input can be stale.
import { DendraError, type Diagnostic, toDiagnostic } from "../../failsafe/error.ts";
import type { EngineEvent } from "../../failsafe/events.ts";
import { describeError } from "../../lang/errors.ts";
import { Evaluator } from "../../lang/evaluator.ts";
import type { Host } from "../../lang/host.ts";
import { Recycler } from "../../lang/reuse/recycler.ts";
import type { StoreObjects } from "../../lang/store-objects.ts";
import type { SkipCache } from "../../lang/syntax/skip-cache.ts";
import { callDepth } from "../../lang/values/call.ts";
import { type Lazy, locate, NeedsInput } from "../../lang/values/index.ts";
import { serialiseLock } from "../../lock/serialise.ts";
import { toByteString } from "../../store/bytes.ts";
import type { Blocking } from "./blocking-call.ts";
import { FlakeCall, type FlakeWorld } from "./call-flake.ts";
import { fetchBuiltins } from "./fetch-builtins.ts";
import { FileNames } from "./file-names.ts";
import { recyclePackageSets } from "./package-sets.ts";
import type { EvaluationPlan, LockedFlake } from "./plan.ts";
import { Realiser } from "./realise.ts";
import { parseSearchPathEntry } from "./search-path.ts";
import type { Services } from "./services.ts";
import { Sources } from "./sources.ts";
import type { BuiltinLibrary, CalledFlake, CallOptions, TaskContext } from "./task-context.ts";
import { explainUntracked } from "./untracked.ts";
import { VirtualFiles } from "./virtual-files.ts";

/** The worker's ways out. */
export interface Surroundings {
  services: Blocking<Services>;
  emit(event: EngineEvent): void;
  createLibrary(evaluator: Evaluator): BuiltinLibrary;
  skipCache: SkipCache;
}

const lockIdentity = ({ flake }: EvaluationPlan): string | undefined =>
  flake && JSON.stringify([serialiseLock(flake.lock), flake.freshInputs, flake.unlockedInputs]);

export class Workspace {
  readonly evaluator: Evaluator;
  readonly recycler = new Recycler();
  context: TaskContext;
  /** What has been evaluated rests on more than the plan: for the running task alone, or until the next plan. */
  readonly unplanned = { task: false, plan: false };
  private readonly files: VirtualFiles;
  private readonly sources: Sources;
  private readonly world: FlakeWorld;
  private names: FileNames;
  private keptInputs = new Map<string, Lazy>();
  private builtinLibrary: BuiltinLibrary | undefined;
  private muted = 0;

  constructor(
    private plan: EvaluationPlan,
    private readonly surroundings: Surroundings,
  ) {
    const { settings } = plan;
    const store: StoreObjects = new Map();
    const warn = (message: string): void => this.emit({ type: "warning", message });
    this.files = new VirtualFiles(store, settings);
    this.names = new FileNames(plan, this.files);
    this.sources = new Sources(settings, this.files, surroundings.services, warn);
    this.world = this.flakeWorld();
    callDepth.limit = settings.maxCallDepth;
    const evaluatesAgain = settings.pure && settings.purpose === "inspect";
    this.evaluator = new Evaluator({
      host: this.host(store),
      store,
      skipCache: surroundings.skipCache,
      adaptImport: evaluatesAgain ? (file, value) => recyclePackageSets(file, value, this.recycler) : undefined,
      pure: settings.pure,
      system: settings.system,
      traceVerbose: settings.traceVerbose,
      abortOnWarn: settings.abortOnWarn,
      lints: settings.lints,
      searchPath: settings.searchPath.map((entry) => parseSearchPathEntry(toByteString(entry))),
      nativeModules: { "dendra/lib": () => this.library().lib },
      builtins: fetchBuiltins({
        pure: settings.pure,
        fetchTree: (reference) => this.sources.fetchTree(reference),
        download: (request) => this.sources.download(request),
        getFlake: (reference) => new FlakeCall(this.sources.fetchFlake(reference), this.world).root().value,
        warn,
      }),
    });
    this.context = this.enter();
  }

  /** Impure evaluation has read files that no hash names, so none of it can be kept. */
  canServe({ settings }: EvaluationPlan): boolean {
    return settings.pure && JSON.stringify(settings) === JSON.stringify(this.plan.settings);
  }

  /** Turns to the same flake after an edit. */
  replan(plan: EvaluationPlan): void {
    const oldRoot = this.plan.flake?.source.storePath;
    this.forgetOwnFiles();
    if (oldRoot !== undefined) this.files.unmount(oldRoot);
    if (lockIdentity(plan) !== lockIdentity(this.plan)) {
      this.keptInputs = new Map();
      this.recycler.clear();
    }
    this.plan = plan;
    this.names = new FileNames(plan, this.files);
    this.unplanned.plan = false;
    this.context = this.enter();
  }

  /** Lets go of the flake's outputs, and with them of every host evaluated so far. */
  release(): void {
    if (this.recycler.isInUse) this.forgetOwnFiles();
    this.context = this.enter();
  }

  diagnose(error: unknown): Diagnostic {
    const diagnostic = toDiagnostic(describeError(error, (file) => this.names.describe(toByteString(file))));
    const shorten = (message: string): string => this.names.shorten(message);
    const trace = diagnostic.trace?.map((frame) =>
      frame.message ? { ...frame, message: shorten(frame.message) } : frame,
    );
    return {
      ...diagnostic,
      message: shorten(diagnostic.message),
      ...(trace?.length ? { trace } : { trace: undefined }),
    };
  }

  private forgetOwnFiles(): void {
    if (this.plan.flake) this.evaluator.forget(this.plan.flake.source.storePath);
  }

  private library(): BuiltinLibrary {
    this.builtinLibrary ??= this.surroundings.createLibrary(this.evaluator);
    return this.builtinLibrary;
  }

  private emit(event: EngineEvent): void {
    if (this.muted > 0) return;
    if (event.type !== "warning") this.surroundings.emit(event);
    else {
      const location = event.location && {
        ...event.location,
        file: this.names.describe(toByteString(event.location.file)).file,
      };
      this.surroundings.emit({ ...event, message: this.names.shorten(event.message), location });
    }
  }

  private host(store: StoreObjects): Host {
    const { files, plan, surroundings } = this;
    const realiser = new Realiser(plan.settings.allowImportFromDerivation, files, store, surroundings.services);
    return {
      files,
      realise: (context) => realiser.realise(context),
      resolveSearchPath: (entry) => this.sources.resolveSearchPath(entry, toByteString(this.plan.cwd)),
      knownNarHash: (path) => files.mounts.get(path)?.narHash,
      explainMissing: (path) => {
        const { flake } = this.plan;
        if (!flake || this.names.relative(path) === undefined) return undefined;
        // The answer depends on files that are no part of the source.
        this.unplanned.plan = true;
        return explainUntracked(flake.source, path, this.names.describe(path).file);
      },
      emit: (event) => this.emit(event),
    };
  }

  private flakeWorld(): FlakeWorld {
    const isBuiltin = this.plan.settings.library === "builtin";
    return {
      importFile: (path) => this.evaluator.importFile(path),
      mountInput: (input) => this.sources.mountInput(input),
      standIn: ({ path, reference, isFlake }, sourceInfo) =>
        isBuiltin ? this.library().standIn({ name: path[path.length - 1], reference, sourceInfo, isFlake }) : undefined,
      absent: (input) => new NeedsInput(toByteString(input)),
    };
  }

  private requireFlake(): LockedFlake {
    if (this.plan.flake) return this.plan.flake;
    throw new DendraError("internal", "this session was opened without a flake");
  }

  private enter(): TaskContext {
    const { flake, settings, cwd } = this.plan;
    const { evaluator, files, names, world } = this;
    if (flake) this.sources.mountFlake(flake);
    this.recycler.beginEvaluation(flake?.source.storePath);
    const callFlake = (options: CallOptions = {}): CalledFlake =>
      new FlakeCall(this.requireFlake(), world, options, this.keptInputs).root();
    let shared: CalledFlake | undefined;
    return {
      evaluator,
      files,
      library: settings.library,
      system: settings.system,
      get flake() {
        shared ??= callFlake();
        return shared;
      },
      callFlake,
      resolveSource: (text) => this.sources.resolve(toByteString(text), toByteString(cwd)),
      relativePath: (path) => names.relative(path),
      absolutePath: (relative) => names.absolute(relative),
      displayPath: (path) => names.describe(path).file,
      locate(position) {
        const location = locate(position);
        return location && { ...location, file: names.describe(toByteString(location.file)).file };
      },
      diagnose: (error) => this.diagnose(error),
      quietly: (work) => {
        this.muted++;
        try {
          return work();
        } finally {
          this.muted--;
        }
      },
      emit: (event) => this.emit(event),
      markUncacheable: () => {
        this.unplanned.task = true;
      },
    };
  }
}
