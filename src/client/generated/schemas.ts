// Written by scripts/client-types.ts from the route schemas. Do not edit.
export type Account = {
  metadata: AccountResourceMetadata;
  spec: Record<never, never>;
};

export type AccountAdmin = {
  id: string;
  email: string;
  name: string;
};

export type AccountResourceMetadata = {
  id: string;
  accountId: string;
  name: string;
  profileId: string;
  externalId?: string;
  labels?: {
    [key: string]: string;
  };
  createdAt: string;
  updatedAt: string;
};

export type ApiKey = {
  id: string;
  name: string;
  description: string | null;
  kind: "workspace" | "account" | "system";
  /** The first characters of a `nai-` token. */
  start: string | null;
  /** Null for an account key. */
  workspace_id: string | null;
  user_id: string;
  scopes: ("read" | "write" | "admin" | "*")[];
  permissions: {
    [key: string]: string[];
  } | null;
  rate_limit: number;
  budget: Budget | null;
  application_ids: string[] | null;
  expires_at: string | null;
  /** Until when the token before the last rotation still works. */
  grace_until: string | null;
  is_active: boolean;
  usage_count: number;
  last_used_at: string | null;
  created_at: string;
  updated_at: string;
  revoked_at: string | null;
};

export type ApiKeyLog = {
  id: string;
  api_key_id: string;
  request_id: string;
  /** The route's pattern, without the ids in the path. */
  endpoint: string;
  method: string;
  status_code: number;
  ip_address: string;
  user_agent: string | null;
  response_time_ms: number;
  error_message: string | null;
  created_at: string;
};

export type ApiKeyStats = {
  /** Model calls. */
  calls: number;
  input_tokens: number;
  output_tokens: number;
  tokens: number;
  cost_usd: number;
  days: number;
  total_requests: number;
  successful_requests: number;
  /** Those answered with a status of 400 or above. */
  failed_requests: number;
  /** In percent. */
  success_rate: number;
  /** Until the reply begins, for a stream. */
  avg_response_time_ms: number;
  top_endpoints: {
    endpoint: string;
    method: string;
    count: number;
  }[];
  daily: {
    /** Model calls. */
    calls: number;
    input_tokens: number;
    output_tokens: number;
    tokens: number;
    cost_usd: number;
    date: string;
    requests: number;
    failed_requests: number;
  }[];
};

export type Application = {
  id: string;
  workspace_id: string;
  name: string;
  type: "chat" | "workflow" | "channel";
  description: string;
  /** The workflow that answers, when `type` is `workflow`. */
  workflow_id: string | null;
  /** Lets visitors chat without a credential. */
  is_public: boolean;
  budget: Budget | null;
  /** Turns that it takes in one UTC day. */
  daily_turns: number | null;
  model: string;
  fallback_models: string[];
  /** Chooses the key when several serve the model. */
  provider_key_id: string | null;
  system_prompt: string | null;
  temperature: number | null;
  top_p: number | null;
  max_tokens: number | null;
  agent_mode: "standard" | "chain_of_thought" | "react" | "function_calling" | "reflection" | "tree_of_thoughts";
  max_iterations: number;
  tree: {
    /** Branches explored on each level. */
    breadth: number;
    /** Levels, if `max_iterations` allows as many. */
    depth: number;
    /** The best branches that the next level grows from. */
    keep: number;
  };
  /** Used in the modes `function_calling` and `react`. */
  tools: ToolSpec[];
  knowledge_base_ids: string[];
  /** Passages retrieved in one search. */
  top_k: number;
  memory: {
    type: "buffer" | "summary" | "knowledge_graph";
    /** Messages kept word for word. A turn counts as two. */
    window_size: number;
  };
  context: {
    strategy: "truncate" | "summarize" | "error";
    max_tokens: number;
  };
  suggested_questions: boolean;
  /** Settings that will not do what they seem to, and what to change. */
  warnings: string[];
  bundle_key: string | null;
  created_by: string | null;
  created_at: string;
  updated_at: string;
};

export type ApplicationChangesInput = {
  name?: string;
  type?: "chat" | "workflow" | "channel";
  description?: string;
  /** The workflow that answers, when `type` is `workflow`. */
  workflow_id?: string | null;
  /** Lets visitors chat without a credential. */
  is_public?: boolean;
  budget?: BudgetInput | null;
  /** Turns that it takes in one UTC day. */
  daily_turns?: number | null;
  model?: string;
  fallback_models?: string[];
  /** Chooses the key when several serve the model. */
  provider_key_id?: string | null;
  system_prompt?: string | null;
  temperature?: number | null;
  top_p?: number | null;
  max_tokens?: number | null;
  agent_mode?: "standard" | "chain_of_thought" | "react" | "function_calling" | "reflection" | "tree_of_thoughts";
  max_iterations?: number;
  tree?: {
    /** Branches explored on each level. */
    breadth?: number;
    /** Levels, if `max_iterations` allows as many. */
    depth?: number;
    /** The best branches that the next level grows from. */
    keep?: number;
  };
  /** Used in the modes `function_calling` and `react`. */
  tools?: ToolSpecInput[];
  knowledge_base_ids?: string[];
  /** Passages retrieved in one search. */
  top_k?: number;
  memory?: {
    type?: "buffer" | "summary" | "knowledge_graph";
    /** Messages kept word for word. A turn counts as two. */
    window_size?: number;
  };
  context?: {
    strategy?: "truncate" | "summarize" | "error";
    max_tokens?: number;
  };
  suggested_questions?: boolean;
};

export type AuditEntry = {
  id: string;
  /** Null for a change to the account. */
  workspace_id: string | null;
  action: string;
  actor: {
    /** Null for the operator. */
    user_id: string | null;
    key_id: string | null;
    name: string | null;
    email: string | null;
    key_name: string | null;
  };
  target_type: string;
  target_id: string;
  details: {
    [key: string]: unknown;
  };
  created_at: string;
};

export type BackupRecord =
  | {
      name: string;
      description?: string;
      /** A model of the workspace. Without one, search is by keyword only. */
      embedding_model?: string | null;
      /** In characters. The default is 1500. */
      chunk_size?: number;
      /** The default is a tenth of `chunk_size`. */
      chunk_overlap?: number;
      kind: "knowledge_base";
      id: string;
      bundle_key: string | null;
      /** Milliseconds since 1970. */
      created_at: number;
    }
  | {
      name: string;
      description?: string;
      version?: string;
      /** An ES module that exports `(args, ctx)` for each tool. */
      code: string;
      tools: PluginTool[];
      permissions?: PluginPermissions;
      kind: "plugin";
      id: string;
      bundle_key: string | null;
      /** Milliseconds since 1970. */
      created_at: number;
    }
  | {
      kind: "plugin_value";
      plugin_id: string;
      key: string;
      json: string;
    }
  | {
      name: string;
      kind: "workflow";
      id: string;
      bundle_key: string | null;
      /** Milliseconds since 1970. */
      created_at: number;
      description: string;
      graph: WorkflowGraph;
    }
  | {
      kind: "workflow_version";
      workflow_id: string;
      version: number;
      graph: WorkflowGraph;
      note: string;
      /** Milliseconds since 1970. */
      created_at: number;
    }
  | {
      name?: string;
      /** Default: the latest published version, else the draft. */
      version?: number | null;
      /** Given to every run. An inbound webhook's body cannot override them. */
      inputs?: {
        [key: string]: unknown;
      };
      /** For a schedule: five fields, or a name such as `@daily`. */
      cron?: string;
      /** For a schedule: an IANA name. Default: UTC. */
      timezone?: string;
      /** For an inbound webhook: its secret as `?key=` (the default), or a signature made with it. */
      auth?: "key" | "signature";
      type: "schedule" | "webhook";
      kind: "trigger";
      id: string;
      workflow_id: string;
    }
  | {
      name: string;
      type: "chat" | "workflow" | "channel";
      description?: string;
      /** The workflow that answers, when `type` is `workflow`. */
      workflow_id?: string | null;
      /** Lets visitors chat without a credential. */
      is_public?: boolean;
      budget?: Budget | null;
      /** Turns that it takes in one UTC day. */
      daily_turns?: number | null;
      model?: string;
      fallback_models?: string[];
      /** Chooses the key when several serve the model. */
      provider_key_id?: string | null;
      system_prompt?: string | null;
      temperature?: number | null;
      top_p?: number | null;
      max_tokens?: number | null;
      agent_mode?: "standard" | "chain_of_thought" | "react" | "function_calling" | "reflection" | "tree_of_thoughts";
      max_iterations?: number;
      tree?: {
        /** Branches explored on each level. */
        breadth?: number;
        /** Levels, if `max_iterations` allows as many. */
        depth?: number;
        /** The best branches that the next level grows from. */
        keep?: number;
      };
      /** Used in the modes `function_calling` and `react`. */
      tools?: ToolSpec[];
      knowledge_base_ids?: string[];
      /** Passages retrieved in one search. */
      top_k?: number;
      memory?: {
        type?: "buffer" | "summary" | "knowledge_graph";
        /** Messages kept word for word. A turn counts as two. */
        window_size?: number;
      };
      context?: {
        strategy?: "truncate" | "summarize" | "error";
        max_tokens?: number;
      };
      suggested_questions?: boolean;
      kind: "application";
      id: string;
      bundle_key: string | null;
      /** Milliseconds since 1970. */
      created_at: number;
    }
  | {
      kind: "document";
      knowledge_base_id: string;
      id: string;
      revision: number;
      filename: string;
      content_type: string;
      is_text: boolean;
      encoding: string | null;
      url: string | null;
      metadata: {
        [key: string]: unknown;
      };
      /** Milliseconds since 1970. */
      created_at: number;
      /** The original. Null for a large one. */
      content: string | null;
      /** Names a large original, for `downloadBackupFile`. */
      file: string | null;
    }
  | {
      kind: "session";
      /** A UUID, or a name that the client picks. */
      id: string;
      application_id: string;
      title: string | null;
      shared: boolean;
      created_by: string | null;
      created_by_key: string | null;
      /** Milliseconds since 1970. */
      created_at: number;
      /** Milliseconds since 1970. */
      updated_at: number;
      memory: unknown;
      /** A long session takes several records. */
      messages: {
        /** Odd for a user's message, even for its reply. */
        number: number;
        id: string;
        status: "completed" | "cancelled" | "failed";
        /** Milliseconds since 1970. */
        created_at: number;
        content: string;
        details: {
          userId?: string | null;
          sources?: Source[];
          error?: {
            code: string;
            message: string;
            [key: string]: unknown;
          };
          usage?: {
            prompt_tokens: number;
            completion_tokens: number;
            total_tokens: number;
            [key: string]: unknown;
          };
          costUsd?: number | null;
          questions?: string[];
          [key: string]: unknown;
        };
        /** The turn as the model saw it, with its tool calls. */
        transcript:
          | (
              | {
                  role: "system";
                  content: string;
                  [key: string]: unknown;
                }
              | {
                  role: "user";
                  content:
                    | string
                    | (
                        | {
                            type: "text";
                            text: string;
                            [key: string]: unknown;
                          }
                        | {
                            type: "image";
                            url: string;
                            [key: string]: unknown;
                          }
                      )[];
                  [key: string]: unknown;
                }
              | {
                  role: "assistant";
                  content: string;
                  toolCalls?: {
                    id: string;
                    name: string;
                    arguments: string;
                    [key: string]: unknown;
                  }[];
                  continuation?: {
                    model: string;
                    data: unknown;
                    [key: string]: unknown;
                  };
                  [key: string]: unknown;
                }
              | {
                  role: "tool";
                  callId: string;
                  name: string;
                  content: string;
                  isError?: boolean;
                  [key: string]: unknown;
                }
            )[]
          | null;
      }[];
    };

export type BackupRecordInput =
  | {
      name: string;
      description?: string;
      /** A model of the workspace. Without one, search is by keyword only. */
      embedding_model?: string | null;
      /** In characters. The default is 1500. */
      chunk_size?: number;
      /** The default is a tenth of `chunk_size`. */
      chunk_overlap?: number;
      kind: "knowledge_base";
      id: string;
      bundle_key: string | null;
      /** Milliseconds since 1970. */
      created_at: number;
    }
  | {
      name: string;
      description?: string;
      version?: string;
      /** An ES module that exports `(args, ctx)` for each tool. */
      code: string;
      tools: PluginToolInput[];
      permissions?: PluginPermissionsInput;
      kind: "plugin";
      id: string;
      bundle_key: string | null;
      /** Milliseconds since 1970. */
      created_at: number;
    }
  | {
      kind: "plugin_value";
      plugin_id: string;
      key: string;
      json: string;
    }
  | {
      name: string;
      kind: "workflow";
      id: string;
      bundle_key: string | null;
      /** Milliseconds since 1970. */
      created_at: number;
      description: string;
      graph: WorkflowGraphInput;
    }
  | {
      kind: "workflow_version";
      workflow_id: string;
      version: number;
      graph: WorkflowGraphInput;
      note: string;
      /** Milliseconds since 1970. */
      created_at: number;
    }
  | {
      name?: string;
      /** Default: the latest published version, else the draft. */
      version?: number | null;
      /** Given to every run. An inbound webhook's body cannot override them. */
      inputs?: {
        [key: string]: unknown;
      };
      /** For a schedule: five fields, or a name such as `@daily`. */
      cron?: string;
      /** For a schedule: an IANA name. Default: UTC. */
      timezone?: string;
      /** For an inbound webhook: its secret as `?key=` (the default), or a signature made with it. */
      auth?: "key" | "signature";
      type: "schedule" | "webhook";
      kind: "trigger";
      id: string;
      workflow_id: string;
    }
  | {
      name: string;
      type: "chat" | "workflow" | "channel";
      description?: string;
      /** The workflow that answers, when `type` is `workflow`. */
      workflow_id?: string | null;
      /** Lets visitors chat without a credential. */
      is_public?: boolean;
      budget?: BudgetInput | null;
      /** Turns that it takes in one UTC day. */
      daily_turns?: number | null;
      model?: string;
      fallback_models?: string[];
      /** Chooses the key when several serve the model. */
      provider_key_id?: string | null;
      system_prompt?: string | null;
      temperature?: number | null;
      top_p?: number | null;
      max_tokens?: number | null;
      agent_mode?: "standard" | "chain_of_thought" | "react" | "function_calling" | "reflection" | "tree_of_thoughts";
      max_iterations?: number;
      tree?: {
        /** Branches explored on each level. */
        breadth?: number;
        /** Levels, if `max_iterations` allows as many. */
        depth?: number;
        /** The best branches that the next level grows from. */
        keep?: number;
      };
      /** Used in the modes `function_calling` and `react`. */
      tools?: ToolSpecInput[];
      knowledge_base_ids?: string[];
      /** Passages retrieved in one search. */
      top_k?: number;
      memory?: {
        type?: "buffer" | "summary" | "knowledge_graph";
        /** Messages kept word for word. A turn counts as two. */
        window_size?: number;
      };
      context?: {
        strategy?: "truncate" | "summarize" | "error";
        max_tokens?: number;
      };
      suggested_questions?: boolean;
      kind: "application";
      id: string;
      bundle_key: string | null;
      /** Milliseconds since 1970. */
      created_at: number;
    }
  | {
      kind: "document";
      knowledge_base_id: string;
      id: string;
      revision: number;
      filename: string;
      content_type: string;
      is_text: boolean;
      encoding: string | null;
      url: string | null;
      metadata: {
        [key: string]: unknown;
      };
      /** Milliseconds since 1970. */
      created_at: number;
      /** The original. Null for a large one. */
      content: string | null;
      /** Names a large original, for `downloadBackupFile`. */
      file: string | null;
    }
  | {
      kind: "session";
      /** A UUID, or a name that the client picks. */
      id: string;
      application_id: string;
      title: string | null;
      shared: boolean;
      created_by: string | null;
      created_by_key: string | null;
      /** Milliseconds since 1970. */
      created_at: number;
      /** Milliseconds since 1970. */
      updated_at: number;
      memory: unknown;
      /** A long session takes several records. */
      messages: {
        /** Odd for a user's message, even for its reply. */
        number: number;
        id: string;
        status: "completed" | "cancelled" | "failed";
        /** Milliseconds since 1970. */
        created_at: number;
        content: string;
        details: {
          userId?: string | null;
          sources?: SourceInput[];
          error?: {
            code: string;
            message: string;
            [key: string]: unknown;
          };
          usage?: {
            prompt_tokens: number;
            completion_tokens: number;
            total_tokens: number;
            [key: string]: unknown;
          };
          costUsd?: number | null;
          questions?: string[];
          [key: string]: unknown;
        };
        /** The turn as the model saw it, with its tool calls. */
        transcript:
          | (
              | {
                  role: "system";
                  content: string;
                  [key: string]: unknown;
                }
              | {
                  role: "user";
                  content:
                    | string
                    | (
                        | {
                            type: "text";
                            text: string;
                            [key: string]: unknown;
                          }
                        | {
                            type: "image";
                            url: string;
                            [key: string]: unknown;
                          }
                      )[];
                  [key: string]: unknown;
                }
              | {
                  role: "assistant";
                  content: string;
                  toolCalls?: {
                    id: string;
                    name: string;
                    arguments: string;
                    [key: string]: unknown;
                  }[];
                  continuation?: {
                    model: string;
                    data: unknown;
                    [key: string]: unknown;
                  };
                  [key: string]: unknown;
                }
              | {
                  role: "tool";
                  callId: string;
                  name: string;
                  content: string;
                  isError?: boolean;
                  [key: string]: unknown;
                }
            )[]
          | null;
      }[];
    };

export type Budget = {
  usd: number;
  /** Days and months are UTC. */
  period: "day" | "month" | "total";
};

export type BudgetInput = {
  usd: number;
  /** Days and months are UTC. */
  period: "day" | "month" | "total";
};

export type Bundle = {
  format: "edgewise.bundle";
  version: 1;
  knowledge_bases: {
    name: string;
    description?: string;
    /** A model of the workspace. Without one, search is by keyword only. */
    embedding_model?: string | null;
    /** In characters. The default is 1500. */
    chunk_size?: number;
    /** The default is a tenth of `chunk_size`. */
    chunk_overlap?: number;
  }[];
  plugins: {
    name: string;
    description?: string;
    version?: string;
    /** An ES module that exports `(args, ctx)` for each tool. */
    code: string;
    tools: PluginTool[];
    permissions?: {
      /** The hosts that `ctx.fetch` may call. */
      fetch?: string[];
      /** The models that `ctx.llm` may call, the first by default; or `true` for any of the workspace's. */
      llm?: boolean | string[];
      knowledge?: string[];
      /** Whether `ctx.storage` may be used. */
      storage?: boolean;
    };
  }[];
  workflows: {
    name: string;
    description?: string;
    /** Publishes `graph`. A workflow that has been published stays so. */
    published?: boolean;
    /** Lets an unpublished `graph` be unfinished. */
    allow_invalid?: boolean;
    /** What a run uses. */
    graph: WorkflowGraph;
    /** A draft that differs from the published `graph`. It may be unfinished. */
    draft?: WorkflowGraph;
  }[];
  applications: {
    name: string;
    type: "chat" | "workflow" | "channel";
    description?: string;
    /** Lets visitors chat without a credential. */
    is_public?: boolean;
    budget?: Budget | null;
    /** Turns that it takes in one UTC day. */
    daily_turns?: number | null;
    model?: string;
    fallback_models?: string[];
    system_prompt?: string | null;
    temperature?: number | null;
    top_p?: number | null;
    max_tokens?: number | null;
    agent_mode?: "standard" | "chain_of_thought" | "react" | "function_calling" | "reflection" | "tree_of_thoughts";
    max_iterations?: number;
    tree?: {
      /** Branches explored on each level. */
      breadth?: number;
      /** Levels, if `max_iterations` allows as many. */
      depth?: number;
      /** The best branches that the next level grows from. */
      keep?: number;
    };
    tools?: (
      | {
          type: "http";
          name: string;
          description?: string;
          /** A JSON Schema of the arguments, which are always an object. */
          parameters?: {
            [key: string]: unknown;
          };
          method?: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
          url: string;
          /** A value may hold `{{secrets.NAME}}`. */
          headers?: {
            [key: string]: string;
          };
          timeout_seconds?: number;
          /** Pause each call until a member approves it. */
          requires_approval?: boolean;
        }
      | {
          type: "mcp";
          /** Offer only these of the server's tools. */
          allowed_tools?: string[];
          url: string;
          /** A value may hold `{{secrets.NAME}}`. */
          headers?: {
            [key: string]: string;
          };
          timeout_seconds?: number;
          /** Pause each call until a member approves it. */
          requires_approval?: boolean;
        }
      | {
          type: "plugin";
          /** Pause each call until a member approves it. */
          requires_approval?: boolean;
          plugin: string;
        }
      | {
          type: "workflow";
          name?: string;
          description?: string;
          /** Pause each call until a member approves it. */
          requires_approval?: boolean;
          workflow: string;
        }
      | {
          type: "builtin";
          name: "calculator" | "current_time" | "search_knowledge";
          /** Pause each call until a member approves it. */
          requires_approval?: boolean;
        }
    )[];
    /** Passages retrieved in one search. */
    top_k?: number;
    memory?: {
      type?: "buffer" | "summary" | "knowledge_graph";
      /** Messages kept word for word. A turn counts as two. */
      window_size?: number;
    };
    context?: {
      strategy?: "truncate" | "summarize" | "error";
      max_tokens?: number;
    };
    suggested_questions?: boolean;
    workflow?: string | null;
    provider_key?: string | null;
    knowledge_bases?: string[];
  }[];
};

export type BundleChange = {
  kind: "knowledge_base" | "plugin" | "workflow" | "application";
  name: string;
  /** `adopt` takes over a resource of the same name. `release` gives one up and leaves it in place. */
  action: "create" | "update" | "adopt" | "delete" | "release";
  /** What an `update` or an `adopt` changes. */
  fields?: string[];
};

export type BundleInput = {
  format: "edgewise.bundle";
  version: 1;
  knowledge_bases?: {
    name: string;
    description?: string;
    /** A model of the workspace. Without one, search is by keyword only. */
    embedding_model?: string | null;
    /** In characters. The default is 1500. */
    chunk_size?: number;
    /** The default is a tenth of `chunk_size`. */
    chunk_overlap?: number;
  }[];
  plugins?: {
    name: string;
    description?: string;
    version?: string;
    /** An ES module that exports `(args, ctx)` for each tool. */
    code: string;
    tools: PluginToolInput[];
    permissions?: {
      /** The hosts that `ctx.fetch` may call. */
      fetch?: string[];
      /** The models that `ctx.llm` may call, the first by default; or `true` for any of the workspace's. */
      llm?: boolean | string[];
      knowledge?: string[];
      /** Whether `ctx.storage` may be used. */
      storage?: boolean;
    };
  }[];
  workflows?: {
    name: string;
    description?: string;
    /** Publishes `graph`. A workflow that has been published stays so. */
    published?: boolean;
    /** Lets an unpublished `graph` be unfinished. */
    allow_invalid?: boolean;
    /** What a run uses. */
    graph: WorkflowGraphInput;
    /** A draft that differs from the published `graph`. It may be unfinished. */
    draft?: WorkflowGraphInput;
  }[];
  applications?: {
    name: string;
    type: "chat" | "workflow" | "channel";
    description?: string;
    /** Lets visitors chat without a credential. */
    is_public?: boolean;
    budget?: BudgetInput | null;
    /** Turns that it takes in one UTC day. */
    daily_turns?: number | null;
    model?: string;
    fallback_models?: string[];
    system_prompt?: string | null;
    temperature?: number | null;
    top_p?: number | null;
    max_tokens?: number | null;
    agent_mode?: "standard" | "chain_of_thought" | "react" | "function_calling" | "reflection" | "tree_of_thoughts";
    max_iterations?: number;
    tree?: {
      /** Branches explored on each level. */
      breadth?: number;
      /** Levels, if `max_iterations` allows as many. */
      depth?: number;
      /** The best branches that the next level grows from. */
      keep?: number;
    };
    tools?: (
      | {
          type: "http";
          name: string;
          description?: string;
          /** A JSON Schema of the arguments, which are always an object. */
          parameters?: {
            [key: string]: unknown;
          };
          method?: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
          url: string;
          /** A value may hold `{{secrets.NAME}}`. */
          headers?: {
            [key: string]: string;
          };
          timeout_seconds?: number;
          /** Pause each call until a member approves it. */
          requires_approval?: boolean;
        }
      | {
          type: "mcp";
          /** Offer only these of the server's tools. */
          allowed_tools?: string[];
          url: string;
          /** A value may hold `{{secrets.NAME}}`. */
          headers?: {
            [key: string]: string;
          };
          timeout_seconds?: number;
          /** Pause each call until a member approves it. */
          requires_approval?: boolean;
        }
      | {
          type: "plugin";
          /** Pause each call until a member approves it. */
          requires_approval?: boolean;
          plugin: string;
        }
      | {
          type: "workflow";
          name?: string;
          description?: string;
          /** Pause each call until a member approves it. */
          requires_approval?: boolean;
          workflow: string;
        }
      | {
          type: "builtin";
          name: "calculator" | "current_time" | "search_knowledge";
          /** Pause each call until a member approves it. */
          requires_approval?: boolean;
        }
    )[];
    /** Passages retrieved in one search. */
    top_k?: number;
    memory?: {
      type?: "buffer" | "summary" | "knowledge_graph";
      /** Messages kept word for word. A turn counts as two. */
      window_size?: number;
    };
    context?: {
      strategy?: "truncate" | "summarize" | "error";
      max_tokens?: number;
    };
    suggested_questions?: boolean;
    workflow?: string | null;
    provider_key?: string | null;
    knowledge_bases?: string[];
  }[];
};

export type Channel = {
  id: string;
  workspace_id: string;
  application_id: string;
  type: "webhook" | "slack" | "telegram";
  name: string;
  enabled: boolean;
  /** Where the service sends its messages. */
  events_url: string;
  api_url: string | null;
  reply_url: string | null;
  created_by: string | null;
  created_at: string;
  updated_at: string;
};

export type ChannelDelivery = {
  id: string;
  conversation: string;
  session_id: string | null;
  status: "pending" | "delivered" | "failed";
  /** Why the application gave no answer, or the service did not take it. */
  error: string | null;
  received_at: string;
};

export type ChannelReceipt = {
  /** The last three are for a webhook channel without a `reply_url`, and come with the reply. */
  status: "accepted" | "duplicate" | "ignored" | "completed" | "cancelled" | "waiting";
  /** Echoed for Slack's check of the address. */
  challenge?: string;
  session_id?: string;
  text?: string;
  sources?: Source[];
};

export type ChatCompletion = {
  id: string;
  object: "chat.completion";
  created: number;
  model: string;
  choices: {
    index: number;
    message: {
      role: "assistant";
      content: string | null;
      tool_calls?:
        | {
            id: string;
            type?: string;
            function?: {
              name: string;
              arguments: string;
              [key: string]: unknown;
            };
            [key: string]: unknown;
          }[]
        | null;
      [key: string]: unknown;
    };
    finish_reason: string;
    [key: string]: unknown;
  }[];
  usage: {
    prompt_tokens: number;
    completion_tokens: number;
    total_tokens: number;
    /** US dollars. Left out when the price is unknown. */
    cost?: number;
    [key: string]: unknown;
  };
  [key: string]: unknown;
};

/** As in the `input_requested` event. */
export type ChatInputRequest = {
  request_id: string;
  kind: "approval" | "form";
  [key: string]: unknown;
};

export type ChatMessage = {
  id: string;
  role: "user" | "assistant";
  /** Of a reply that is not finished, the text so far. */
  content: string;
  status: "queued" | "running" | "waiting" | "completed" | "cancelled" | "failed";
  /** Of a completed reply. `length`: it was cut off at `max_tokens`. */
  finish_reason: ("stop" | "length") | null;
  sources: Source[];
  /** Who sent a user message. */
  user_id: string | null;
  error: {
    code: string;
    message: string;
  } | null;
  usage: TokenUsage | null;
  cost_usd: number | null;
  tool_calls: {
    tool_call_id: string;
    tool_name: string;
    arguments: unknown;
    result: string;
    is_error: boolean;
  }[];
  created_at: string;
};

export type ChatReply = {
  session_id: string;
  message_id: string;
  /** `waiting` and `queued` come with status 202: a run of the session awaits a person. */
  status: "queued" | "running" | "waiting" | "completed" | "cancelled" | "failed";
  /** Of a completed reply. `length`: it was cut off at `max_tokens`. */
  finish_reason: ("stop" | "length") | null;
  content: string;
  sources: Source[];
  usage: TokenUsage;
  cost_usd: number | null;
  suggested_questions?: string[];
  input_requests?: ChatInputRequest[];
};

export type ChatSession = {
  id: string;
  workspace_id: string;
  application_id: string | null;
  title: string | null;
  shared: boolean;
  /** Opened without a credential, with a public application. */
  visitor: boolean;
  created_by: string | null;
  created_at: string;
  updated_at: string;
};

export type ChatSessionDetail = {
  id: string;
  workspace_id: string;
  application_id: string | null;
  title: string | null;
  shared: boolean;
  /** Opened without a credential, with a public application. */
  visitor: boolean;
  created_by: string | null;
  created_at: string;
  updated_at: string;
  message_count: number;
  status: "idle" | "running" | "waiting";
  queued_messages: number;
  input_requests: ChatInputRequest[];
};

/** Is sent the result, signed as Standard Webhooks specifies. */
export type CompletionWebhookInput = {
  url: string;
  /** Signs each delivery. It is stored encrypted and never returned. */
  secret: string;
};

export type Deleted = {
  id: string;
  deleted: true;
};

export type DeviceLogin = {
  userCode: string;
  agentName: string;
  agentDescription: string | null;
  role: "admin" | "editor" | "viewer" | "custom";
  permissions: {
    [key: string]: string[];
  } | null;
  status: "pending" | "approved" | "denied" | "expired";
  expiresAt: string;
};

export type Embeddings = {
  object: "list";
  model: string;
  data: {
    object: "embedding";
    index: number;
    embedding: number[] | string;
  }[];
  usage: {
    prompt_tokens: number;
    total_tokens: number;
    cost?: number;
  };
};

export type Execution = {
  id: string;
  /** The same as `id`. */
  execution_id: string;
  workspace_id: string;
  workflow_id: string;
  /** Null for a run of the draft. */
  version: number | null;
  source: "api" | "chat" | "tool" | "schedule" | "webhook";
  trigger_id: string | null;
  session_id: string | null;
  status: "running" | "waiting" | "completed" | "failed" | "cancelled";
  error: string | null;
  total_tokens: number;
  cost_usd: number | null;
  created_by: string | null;
  created_at: string;
  finished_at: string | null;
  duration_ms: number | null;
  /** Null until the run has completed. */
  outputs: {
    [key: string]: unknown;
  } | null;
  usage: TokenUsage;
  /** What the run is waiting for a person to answer. */
  pending_inputs: ExecutionRequest[];
  inputs: {
    [key: string]: unknown;
  };
  /** In the order that they began. */
  nodes: NodeRecord[];
  webhook: WebhookDelivery | null;
};

export type ExecutionRequest = {
  request_id: string;
  kind: "form" | "approval";
  node_id?: string;
  [key: string]: unknown;
};

export type ExecutionResult = {
  id: string;
  /** The same as `id`. */
  execution_id: string;
  workspace_id: string;
  workflow_id: string;
  /** Null for a run of the draft. */
  version: number | null;
  source: "api" | "chat" | "tool" | "schedule" | "webhook";
  trigger_id: string | null;
  session_id: string | null;
  status: "running" | "waiting" | "completed" | "failed" | "cancelled";
  error: string | null;
  total_tokens: number;
  cost_usd: number | null;
  created_by: string | null;
  created_at: string;
  finished_at: string | null;
  duration_ms: number | null;
  /** Null until the run has completed. */
  outputs: {
    [key: string]: unknown;
  } | null;
  usage: TokenUsage;
  /** What the run is waiting for a person to answer. */
  pending_inputs: ExecutionRequest[];
};

export type ExecutionSummary = {
  id: string;
  /** The same as `id`. */
  execution_id: string;
  workspace_id: string;
  workflow_id: string;
  /** Null for a run of the draft. */
  version: number | null;
  source: "api" | "chat" | "tool" | "schedule" | "webhook";
  trigger_id: string | null;
  session_id: string | null;
  status: "running" | "waiting" | "completed" | "failed" | "cancelled";
  error: string | null;
  total_tokens: number;
  cost_usd: number | null;
  created_by: string | null;
  created_at: string;
  finished_at: string | null;
  duration_ms: number | null;
};

export type GraphIssue = {
  path: (string | number)[];
  message: string;
  node_id?: string;
};

export type Health = {
  status: "ok";
  version: string;
  checks: {
    [key: string]: "ok";
  };
};

export type Invitation = {
  id: string;
  role: "owner" | "admin" | "editor" | "viewer";
  created_by: string;
  created_at: string;
  expires_at: string;
};

export type InvitationOffer = {
  workspace: {
    id: string;
    handle: string;
    name: string;
  };
  role: "owner" | "admin" | "editor" | "viewer";
  expires_at: string;
};

export type IssuedApiKey = {
  id: string;
  name: string;
  description: string | null;
  kind: "workspace" | "account" | "system";
  /** The first characters of a `nai-` token. */
  start: string | null;
  /** Null for an account key. */
  workspace_id: string | null;
  user_id: string;
  scopes: ("read" | "write" | "admin" | "*")[];
  permissions: {
    [key: string]: string[];
  } | null;
  rate_limit: number;
  budget: Budget | null;
  application_ids: string[] | null;
  expires_at: string | null;
  /** Until when the token before the last rotation still works. */
  grace_until: string | null;
  is_active: boolean;
  usage_count: number;
  last_used_at: string | null;
  created_at: string;
  updated_at: string;
  revoked_at: string | null;
  /** Shown only this once. */
  key: string;
};

export type IssuedRoleKey = {
  key: string;
  apiKey: RoleKey;
};

export type KnowledgeBase = {
  id: string;
  workspace_id: string;
  name: string;
  description: string;
  embedding_model: string | null;
  chunk_size: number;
  chunk_overlap: number;
  document_count: number;
  chunk_count: number;
  bundle_key: string | null;
  created_at: string;
  updated_at: string;
};

export type KnowledgeDocument = {
  id: string;
  knowledge_base_id: string;
  filename: string;
  status: "processing" | "indexed" | "failed";
  /** From 0 to 1. */
  progress: number;
  /** Why it failed, or why it is waiting to be tried again. */
  error: string | null;
  /** What was left out of an indexed document, or guessed about it. */
  warning: string | null;
  format: string | null;
  /** The encoding that a text file was read in. */
  encoding: string | null;
  /** In bytes. */
  size: number;
  /** Chunks that searches see now. */
  chunk_count: number;
  url: string | null;
  metadata: {
    [key: string]: unknown;
  };
  created_at: string;
  updated_at: string;
};

export type Login = {
  access_token: string;
  refresh_token: string;
  token_type: "Bearer";
  expires_in: number;
  user: {
    id: string;
    email: string;
    name: string;
  };
  /** The default workspace. Null for someone who belongs to none. */
  workspace: {
    id: string;
    handle: string;
    name: string;
  } | null;
};

export type Me = {
  /** The person's id. A key acts for the person who created it. */
  id: string;
  email: string;
  name: string;
  account_id: string;
  is_account_admin: boolean;
  api_key_id: string | null;
  /** The one that a request works in when it names none. */
  workspace: {
    id: string;
    handle: string;
    name: string;
    role: "owner" | "admin" | "editor" | "viewer";
  } | null;
  workspaces: {
    id: string;
    handle: string;
    name: string;
    role: "owner" | "admin" | "editor" | "viewer";
  }[];
};

export type Member = {
  id: string;
  user_id: string;
  email: string;
  name: string;
  role: "owner" | "admin" | "editor" | "viewer";
  created_at: string;
};

export type Model = {
  id: string;
  object: "model";
  created: number;
  owned_by: string;
};

export type NamedSpend = {
  /** Model calls. */
  calls: number;
  input_tokens: number;
  output_tokens: number;
  tokens: number;
  cost_usd: number;
  /** Null for calls made without one. */
  id: string | null;
  name: string | null;
};

export type NativeError = {
  data: null;
  status: "error";
  code: number;
  message: string;
  /** The failing fields, for a form to mark. */
  issues?: {
    path: (string | number)[];
    message: string;
  }[];
};

export type NodeRecord = {
  /** Inside a sub-workflow, the calling node's id and a slash come first. */
  node_id: string;
  node_type: string;
  node_name: string;
  /** Tells the runs of one node apart, as in `each[2]/fetch`. */
  path: string;
  status: "running" | "waiting" | "completed" | "failed" | "cancelled" | "skipped";
  /** The node's config with its templates, but no secret, filled in. For code, the values that it names. */
  input: unknown;
  output: unknown;
  error: string | null;
  /** The handle that the run left this node by, if it was a named one. */
  handle: string | null;
  attempts: number;
  started_at: string | null;
  duration_ms: number | null;
  usage: TokenUsage | null;
  cost_usd: number | null;
};

export type NodeType = {
  type: string;
  description: string;
  /** A JSON Schema. */
  config_schema: {
    [key: string]: unknown;
  };
  /** The config fields that take templates. */
  templates: string[];
  /** The fields that its output always has. */
  outputs: string[];
};

export type Notification = {
  id: string;
  kind: string;
  title: string;
  body: string;
  action_url: string | null;
  read: boolean;
  read_at: string | null;
  created_at: string;
};

export type OpenAIError = {
  error: {
    message: string;
    type: string;
    param: string | null;
    code: string;
  };
};

export type Pagination = {
  /** Empty on the last page. */
  nextCursor: string;
  next_cursor: string;
};

export type Passage = {
  chunk_id: string;
  content: string;
  metadata: {
    knowledge_base_id: string;
    document_id: string;
    filename: string;
    heading?: string;
    page_number?: number;
    [key: string]: unknown;
  };
  /** Its place in the document, from 0. */
  position: number;
};

export type Plugin = {
  id: string;
  workspace_id: string;
  name: string;
  description: string;
  version: string;
  tools: PluginTool[];
  permissions: PluginPermissions;
  bundle_key: string | null;
  created_by: string | null;
  created_at: string;
  updated_at: string;
  code: string;
};

export type PluginDebugMessage = {
  type: "log" | "trace" | "step" | "variable" | "api_call";
  data: {
    [key: string]: unknown;
  };
  timestamp: string;
};

export type PluginExecution = {
  execution_id: string;
  plugin_id: string;
  tool_name: string;
  status: "running" | "completed" | "failed";
  started_at: string;
  finished_at: string | null;
  plugin_version: string;
  arguments: {
    [key: string]: unknown;
  };
  result: unknown;
  error: string | null;
  /** `exception`, or the limit that was met. */
  error_code: string | null;
  stack: string | null;
  duration_ms: number | null;
  messages: PluginDebugMessage[];
};

export type PluginExecutionSummary = {
  execution_id: string;
  plugin_id: string;
  tool_name: string;
  status: "running" | "completed" | "failed";
  started_at: string;
  finished_at: string | null;
};

export type PluginPermissions = {
  /** The hosts that `ctx.fetch` may call. */
  fetch?: string[];
  /** The models that `ctx.llm` may call, the first by default; or `true` for any of the workspace's. */
  llm?: boolean | string[];
  /** The knowledge bases that `ctx.knowledge.search` may read. */
  knowledge?: string[];
  /** Whether `ctx.storage` may be used. */
  storage?: boolean;
};

export type PluginPermissionsInput = {
  /** The hosts that `ctx.fetch` may call. */
  fetch?: string[];
  /** The models that `ctx.llm` may call, the first by default; or `true` for any of the workspace's. */
  llm?: boolean | string[];
  /** The knowledge bases that `ctx.knowledge.search` may read. */
  knowledge?: string[];
  /** Whether `ctx.storage` may be used. */
  storage?: boolean;
};

export type PluginSummary = {
  id: string;
  workspace_id: string;
  name: string;
  description: string;
  version: string;
  tools: PluginTool[];
  permissions: PluginPermissions;
  bundle_key: string | null;
  created_by: string | null;
  created_at: string;
  updated_at: string;
};

export type PluginTool = {
  name: string;
  description: string;
  /** A JSON Schema. */
  parameters: {
    [key: string]: unknown;
  };
};

export type PluginToolInput = {
  name: string;
  description?: string;
  /** A JSON Schema. */
  parameters?: {
    [key: string]: unknown;
  };
};

export type Profile = {
  metadata: AccountResourceMetadata;
  spec: {
    type: "PROFILE_TYPE_USER" | "PROFILE_TYPE_API_KEY" | "PROFILE_TYPE_SYSTEM";
    email?: string;
    name: string;
  };
};

export type ProviderKey = {
  metadata: ResourceMetadata;
  spec: {
    provider:
      | "AI_PROVIDER_UNSPECIFIED"
      | "AI_PROVIDER_OPENROUTER"
      | "AI_PROVIDER_OPENAI"
      | "AI_PROVIDER_ANTHROPIC"
      | "AI_PROVIDER_GOOGLE"
      | "AI_PROVIDER_AZURE_OPENAI"
      | "AI_PROVIDER_WORKERS_AI"
      | "AI_PROVIDER_OLLAMA"
      | "AI_PROVIDER_OPENAI_COMPATIBLE";
    apiKey: "";
    baseUrl?: string;
    models?: string[];
    openrouter?: Record<never, never>;
    azure?: {
      /** Selects the addresses that name a deployment. Without it, the v1 API is used. */
      apiVersion?: string;
    };
    workersAi?: {
      accountId?: string;
    };
  };
  info: {
    enabledModelCount: number;
    disabledModelCount: number;
    isPromotional: boolean;
    hasApiKey: boolean;
    /** Why the provider's models could not be read. */
    modelsError?: string;
  };
};

export type ProviderModel = {
  metadata: ResourceMetadata;
  spec: {
    enabled: boolean;
    contextWindow: number | null;
    inputPricePerMillionTokens: number | null;
    outputPricePerMillionTokens: number | null;
  };
  info: {
    provider:
      | "AI_PROVIDER_UNSPECIFIED"
      | "AI_PROVIDER_OPENROUTER"
      | "AI_PROVIDER_OPENAI"
      | "AI_PROVIDER_ANTHROPIC"
      | "AI_PROVIDER_GOOGLE"
      | "AI_PROVIDER_AZURE_OPENAI"
      | "AI_PROVIDER_WORKERS_AI"
      | "AI_PROVIDER_OLLAMA"
      | "AI_PROVIDER_OPENAI_COMPATIBLE";
    providerKeyId: string;
    isPromotional: boolean;
    /** The fields of `spec` that an admin has set. */
    overridden: string[];
  };
};

export type PublicApplication = {
  id: string;
  name: string;
  description: string;
};

export type ResourceError = {
  code: number;
  message: string;
  details: unknown[];
};

export type ResourceKey = {
  metadata: {
    id: string;
    accountId: string;
    name: string;
    profileId: string;
    externalId?: string;
    labels?: {
      [key: string]: string;
    };
    createdAt: string;
    updatedAt: string;
    workspaceId?: string;
  };
  spec: {
    /** Only on creation and rotation. */
    token?: string;
    description?: string;
    /** Empty for a key with full access. */
    permissions: string[];
    system: boolean;
  };
  info?: {
    createdBy?: Profile;
    workspacesPreview?: {
      id: string;
      name: string;
    }[];
    workspacesTotal?: number;
  };
};

export type ResourceMetadata = {
  id: string;
  accountId: string;
  name: string;
  profileId: string;
  externalId?: string;
  labels?: {
    [key: string]: string;
  };
  createdAt: string;
  updatedAt: string;
  workspaceId: string;
  bundleKey?: string;
};

export type ResourceWorkspace = {
  metadata: AccountResourceMetadata;
  spec: {
    handle: string;
  };
  status: "STATUS_ENABLED";
};

export type RestoreOutcome = {
  /** `needs_file` asks for `restoreBackupFile`. */
  status: "restored" | "present" | "skipped" | "needs_file";
  /** The id here of an application, workflow, plugin or knowledge base. */
  id?: string;
  /** Why it was skipped, or how it differs from the backup. */
  note?: string;
};

export type RoleError =
  | {
      code: string;
      message: string;
    }
  | {
      _tag: "HttpApiDecodeError";
      message: string;
      issues: {
        path: (string | number)[];
        message: string;
        _tag: string;
      }[];
    };

export type RoleKey = {
  id: string;
  name: string;
  start: string | null;
  prefix: string | null;
  enabled: boolean;
  role: "admin" | "editor" | "viewer" | "custom";
  permissions: {
    [key: string]: string[];
  } | null;
  createdAt: string;
  updatedAt: string;
  expiresAt: string | null;
  lastRequest: string | null;
};

export type SearchResults = {
  results: Source[];
  /** The mode that was really used. */
  search_mode: "bm25" | "vector" | "hybrid";
  /** Why hybrid search fell back to keywords. */
  notice?: string;
};

export type Secret = {
  id: string;
  workspace_id: string;
  name: string;
  hosts: string[];
  created_at: string;
  updated_at: string;
};

export type SocketStats = {
  total_connections: number;
  active_sessions: number;
  active_users: number;
  details: {
    sessions: {
      [key: string]: number;
    };
    users: {
      [key: string]: number;
    };
  };
  /** Set when some sessions could not be counted. */
  incomplete?: true;
};

export type Source = {
  chunk_id: string;
  content: string;
  score: number;
  metadata: {
    knowledge_base_id: string;
    document_id: string;
    filename: string;
    heading?: string;
    page_number?: number;
    [key: string]: unknown;
  };
};

export type SourceInput = {
  chunk_id: string;
  content: string;
  score: number;
  metadata: {
    knowledge_base_id: string;
    document_id: string;
    filename: string;
    heading?: string;
    page_number?: number;
    [key: string]: unknown;
  };
};

export type Spend = {
  /** Model calls. */
  calls: number;
  input_tokens: number;
  output_tokens: number;
  tokens: number;
  cost_usd: number;
};

export type TokenUsage = {
  prompt_tokens: number;
  completion_tokens: number;
  total_tokens: number;
};

export type ToolSpec =
  | {
      type: "http";
      name: string;
      description?: string;
      /** A JSON Schema of the arguments, which are always an object. */
      parameters?: {
        [key: string]: unknown;
      };
      method?: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
      url: string;
      /** A value may hold `{{secrets.NAME}}`. */
      headers?: {
        [key: string]: string;
      };
      timeout_seconds?: number;
      /** Pause each call until a member approves it. */
      requires_approval?: boolean;
    }
  | {
      type: "mcp";
      /** Offer only these of the server's tools. */
      allowed_tools?: string[];
      url: string;
      /** A value may hold `{{secrets.NAME}}`. */
      headers?: {
        [key: string]: string;
      };
      timeout_seconds?: number;
      /** Pause each call until a member approves it. */
      requires_approval?: boolean;
    }
  | {
      type: "plugin";
      plugin_id: string;
      /** Pause each call until a member approves it. */
      requires_approval?: boolean;
    }
  | {
      type: "workflow";
      workflow_id: string;
      name?: string;
      description?: string;
      /** Pause each call until a member approves it. */
      requires_approval?: boolean;
    }
  | {
      type: "builtin";
      name: "calculator" | "current_time" | "search_knowledge";
      /** Pause each call until a member approves it. */
      requires_approval?: boolean;
    };

export type ToolSpecInput =
  | {
      type: "http";
      name: string;
      description?: string;
      /** A JSON Schema of the arguments, which are always an object. */
      parameters?: {
        [key: string]: unknown;
      };
      method?: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
      url: string;
      /** A value may hold `{{secrets.NAME}}`. */
      headers?: {
        [key: string]: string;
      };
      timeout_seconds?: number;
      /** Pause each call until a member approves it. */
      requires_approval?: boolean;
    }
  | {
      type: "mcp";
      /** Offer only these of the server's tools. */
      allowed_tools?: string[];
      url: string;
      /** A value may hold `{{secrets.NAME}}`. */
      headers?: {
        [key: string]: string;
      };
      timeout_seconds?: number;
      /** Pause each call until a member approves it. */
      requires_approval?: boolean;
    }
  | {
      type: "plugin";
      plugin_id: string;
      /** Pause each call until a member approves it. */
      requires_approval?: boolean;
    }
  | {
      type: "workflow";
      workflow_id: string;
      name?: string;
      description?: string;
      /** Pause each call until a member approves it. */
      requires_approval?: boolean;
    }
  | {
      type: "builtin";
      name: "calculator" | "current_time" | "search_knowledge";
      /** Pause each call until a member approves it. */
      requires_approval?: boolean;
    };

export type Trigger = {
  id: string;
  workflow_id: string;
  type: "schedule" | "webhook";
  name: string;
  enabled: boolean;
  acts_for: {
    user_id: string | null;
    key_id: string | null;
  };
  version: number | null;
  inputs: {
    [key: string]: unknown;
  };
  webhook: {
    url: string;
  } | null;
  cron: string | null;
  timezone: string | null;
  next_run_at: string | null;
  auth: ("key" | "signature") | null;
  /** Where to send to. Has `?key=` only in a reply that has `secret`. */
  url: string | null;
  /** Shown once: on creation and on rotation. */
  secret?: string;
  last_run_at: string | null;
  last_execution_id: string | null;
  /** Why the last run could not start. */
  last_error: string | null;
  created_at: string;
  updated_at: string;
};

export type WebhookDelivery = {
  url: string;
  status: "pending" | "delivered" | "failed";
  attempts: number;
  last_error: string | null;
  next_attempt_at: string | null;
};

export type Workflow = {
  id: string;
  workspace_id: string;
  name: string;
  description: string;
  /** The latest published version. */
  version: number | null;
  bundle_key: string | null;
  created_by: string | null;
  created_at: string;
  updated_at: string;
  /** The draft. */
  graph: WorkflowGraph;
  /** The latest version is the draft as it stands. */
  published: boolean;
  /** What keeps the draft from running. */
  issues: GraphIssue[];
};

export type WorkflowGraph = {
  nodes: {
    id: string;
    /** One of the types that `listNodeTypes` describes. */
    type: string;
    name?: string;
    config: {
      [key: string]: unknown;
    };
    position?: {
      x: number;
      y: number;
    };
    /** May be given here instead of in `config`. */
    retry?: unknown;
    /** May be given here instead of in `config`. */
    timeout_seconds?: unknown;
  }[];
  edges: {
    source: string;
    target: string;
    /** A branch or intent, `default`, a loop's `body`, or `error`. */
    handle?: string | null;
  }[];
};

export type WorkflowGraphInput = {
  nodes: {
    id: string;
    /** One of the types that `listNodeTypes` describes. */
    type: string;
    name?: string;
    config?: {
      [key: string]: unknown;
    };
    position?: {
      x: number;
      y: number;
    };
    /** May be given here instead of in `config`. */
    retry?: unknown;
    /** May be given here instead of in `config`. */
    timeout_seconds?: unknown;
  }[];
  edges?: {
    source: string;
    target: string;
    /** A branch or intent, `default`, a loop's `body`, or `error`. */
    handle?: string | null;
  }[];
};

export type WorkflowSummary = {
  id: string;
  workspace_id: string;
  name: string;
  description: string;
  /** The latest published version. */
  version: number | null;
  bundle_key: string | null;
  created_by: string | null;
  created_at: string;
  updated_at: string;
};

export type WorkflowVersion = {
  version: number;
  note: string;
  created_by: string | null;
  created_at: string;
};

export type Workspace = {
  id: string;
  account_id: string;
  handle: string;
  name: string;
  public_access: boolean;
  /** The caller's. */
  role: "owner" | "admin" | "editor" | "viewer";
  created_at: string;
  updated_at: string;
};

export type WorkspaceUsage = {
  days: number;
  totals: Spend;
  by_day: {
    /** Model calls. */
    calls: number;
    input_tokens: number;
    output_tokens: number;
    tokens: number;
    cost_usd: number;
    date: string;
  }[];
  by_key: NamedSpend[];
  by_application: NamedSpend[];
  by_model: {
    /** Model calls. */
    calls: number;
    input_tokens: number;
    output_tokens: number;
    tokens: number;
    cost_usd: number;
    model: string;
  }[];
};
