// cosmiconfig ships this class without types.
declare module "cosmiconfig/dist/Explorer.js" {
  import type { CosmiconfigResult, Options } from "cosmiconfig";

  export class Explorer {
    constructor(options: Partial<Options> & { moduleName: string; metaConfigFilePath: null });
    load(file: string): Promise<CosmiconfigResult>;
  }
}
