// Written by scripts/client-types.ts from the route schemas. Do not edit.
import type * as Call from "../operation.ts";
import type * as Schemas from "./schemas.ts";

export interface Methods {
  /** Send a message */
  createChatCompletion: Call.Method<
    {
      message: string;
      session_id?: string | null;
      /** Required to open a session. */
      application_id?: string | null;
      stream?: boolean | null;
      /** Further inputs, for a workflow application. */
      inputs?: {
        [key: string]: unknown;
      };
      /** Cancels the reply that is being written. */
      interrupt?: boolean;
      workspace_id?: string;
    },
    Schemas.ChatReply
  >;
  /** Follow or resume a run */
  streamChatEvents: Call.Method<
    {
      /** A UUID, or a name that the client picks. */
      id: string;
      /** Needed only for a name that several of the caller's workspaces use. */
      workspace_id?: string;
      /** In place of the header. */
      last_event_id?: string;
    },
    Response
  >;
  /** Cancel the reply that is being written */
  cancelChatRun: Call.Method<
    {
      /** A UUID, or a name that the client picks. */
      id: string;
      /** Needed only for a name that several of the caller's workspaces use. */
      workspace_id?: string;
    } & {
      /** Cancels only this reply, which may still be queued. */
      message_id?: string;
    },
    {
      cancelled: boolean;
      message_id: string | null;
    }
  >;
  /** Answer an approval or a form */
  answerChatInput: Call.Method<
    {
      /** A UUID, or a name that the client picks. */
      id: string;
      request_id: string;
      /** Needed only for a name that several of the caller's workspaces use. */
      workspace_id?: string;
    } & {
      /** `{approved, reason?}` for an approval; a form's fields by name. */
      values: {
        [key: string]: unknown;
      };
    },
    {
      request_id: string;
      accepted: true;
    }
  >;
  /** Open a session */
  createChatSession: Call.Method<
    {
      /** By default, the start of the first message. */
      title?: string | null;
      /** Opens the session to every member of the workspace. */
      shared?: boolean;
      application_id: string;
      /** A UUID, or a name that the client picks. */
      session_id?: string;
    },
    Schemas.ChatSessionDetail
  >;
  /** List sessions, the most recently used first */
  listChatSessions: Call.PagedMethod<
    {
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      workspace_id?: string;
      application_id?: string;
      /** Only the sessions that the caller opened. */
      mine?: string;
    },
    {
      items: Schemas.ChatSession[];
      next_cursor: string | null;
    }
  >;
  /** Get a session */
  getChatSession: Call.Method<
    {
      /** A UUID, or a name that the client picks. */
      id: string;
      /** Needed only for a name that several of the caller's workspaces use. */
      workspace_id?: string;
    },
    Schemas.ChatSessionDetail
  >;
  /** Rename or share a session */
  updateChatSession: Call.Method<
    {
      /** A UUID, or a name that the client picks. */
      id: string;
      /** Needed only for a name that several of the caller's workspaces use. */
      workspace_id?: string;
    } & {
      /** By default, the start of the first message. */
      title?: string | null;
      /** Opens the session to every member of the workspace. */
      shared?: boolean;
    },
    Schemas.ChatSessionDetail
  >;
  /** Delete a session and its messages */
  deleteChatSession: Call.Method<
    {
      /** A UUID, or a name that the client picks. */
      id: string;
      /** Needed only for a name that several of the caller's workspaces use. */
      workspace_id?: string;
    },
    Schemas.Deleted
  >;
  /** List a session's messages, oldest first */
  listChatMessages: Call.PagedMethod<
    {
      /** A UUID, or a name that the client picks. */
      id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      /** Only the messages after this one. */
      after?: string;
      /** `desc` starts from the newest. */
      order?: "asc" | "desc";
      /** Needed only for a name that several of the caller's workspaces use. */
      workspace_id?: string;
    },
    {
      items: Schemas.ChatMessage[];
      next_cursor: string | null;
    }
  >;
  /** Catch up on an application's messages */
  listApplicationMessages: Call.PagedMethod<
    {
      app_id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      /** Only the messages after this one. */
      after?: string;
      /** `desc` starts from the newest. */
      order?: "asc" | "desc";
      /** A UUID, or a name that the client picks. */
      session_id?: string;
    },
    {
      items: (Schemas.ChatMessage | Schemas.ChatSession)[];
      next_cursor: string | null;
    }
  >;
  /** Create an application */
  createApplication: Call.Method<
    {
      name: string;
      type: "chat" | "workflow" | "channel";
      description?: string;
      /** The workflow that answers, when `type` is `workflow`. */
      workflow_id?: string | null;
      /** Lets visitors chat without a credential. */
      is_public?: boolean;
      budget?: Schemas.BudgetInput | null;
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
      tools?: Schemas.ToolSpecInput[];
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
      workspace_id?: string;
    },
    Schemas.Application
  >;
  /** List applications */
  listApplications: Call.PagedMethod<
    {
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      workspace_id?: string;
      type?: "chat" | "workflow" | "channel";
    },
    {
      items: Schemas.Application[];
      next_cursor: string | null;
    }
  >;
  /** Get an application */
  getApplication: Call.Method<
    {
      id: string;
    },
    Schemas.Application
  >;
  /** Change an application */
  updateApplication: Call.Method<
    {
      id: string;
    } & Schemas.ApplicationChangesInput,
    Schemas.Application
  >;
  /** Delete an application */
  deleteApplication: Call.Method<
    {
      id: string;
    },
    Schemas.Deleted
  >;
  /** Get a public application's name and description, without a credential */
  getPublicApplication: Call.Method<
    {
      id: string;
    },
    Schemas.PublicApplication
  >;
  /** Create a knowledge base */
  createKnowledgeBase: Call.Method<
    {
      workspace_id: string;
    } & {
      name: string;
      description?: string;
      /** A model of the workspace. Without one, search is by keyword only. */
      embedding_model?: string | null;
      /** In characters. The default is 1500. */
      chunk_size?: number;
      /** The default is a tenth of `chunk_size`. */
      chunk_overlap?: number;
    },
    Schemas.KnowledgeBase
  >;
  /** List knowledge bases */
  listKnowledgeBases: Call.PagedMethod<
    {
      workspace_id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      items: Schemas.KnowledgeBase[];
      next_cursor: string | null;
    }
  >;
  /** Get a knowledge base */
  getKnowledgeBase: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
    },
    Schemas.KnowledgeBase
  >;
  /** Update a knowledge base */
  updateKnowledgeBase: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
    } & {
      name?: string;
      description?: string;
      /** A model of the workspace. Without one, search is by keyword only. */
      embedding_model?: string | null;
      /** In characters. The default is 1500. */
      chunk_size?: number;
      /** The default is a tenth of `chunk_size`. */
      chunk_overlap?: number;
    },
    Schemas.KnowledgeBase
  >;
  /** Delete a knowledge base and its documents */
  deleteKnowledgeBase: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
    },
    Schemas.Deleted
  >;
  /** Search a knowledge base */
  searchKnowledgeBase: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
    } & {
      query: string;
      top_k?: number;
      /** The default is `hybrid` with an embedding model, else `bm25`. */
      search_mode?: "bm25" | "vector" | "hybrid";
      /** Metadata fields that must all match: a value, a list of values, or a range. */
      filters?: {
        [key: string]:
          | (string | number | boolean)
          | (string | number | boolean)[]
          | {
              gt?: string | number;
              gte?: string | number;
              lt?: string | number;
              lte?: string | number;
            };
      };
    },
    Schemas.SearchResults
  >;
  /** Get the chunk that a search result or a citation names */
  getChunk: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
      chunk_id: string;
    },
    Schemas.Passage
  >;
  /** Add a file, a URL or a batch of texts */
  addDocuments: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
      /** Makes the body a raw file of this name. */
      filename?: string;
    } & Partial<{
      documents?: {
        name: string;
        text: string;
        metadata?: {
          [key: string]: unknown;
        };
      }[];
      /** A page or a file to fetch, instead of `documents`. */
      url?: string;
      /** The file name for `url`. */
      name?: string;
      /** The metadata for `url`. */
      metadata?: {
        [key: string]: unknown;
      };
      /** Overrides detection, for a text file. */
      encoding?: string;
      replace?: boolean;
    }>,
    | Schemas.KnowledgeDocument
    | {
        items: Schemas.KnowledgeDocument[];
      }
  >;
  /** List a knowledge base's documents */
  listDocuments: Call.PagedMethod<
    {
      workspace_id: string;
      knowledge_base_id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      status?: "processing" | "indexed" | "failed";
      filename?: string;
    },
    {
      items: Schemas.KnowledgeDocument[];
      next_cursor: string | null;
    }
  >;
  /** Replace a document's content */
  replaceDocument: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
      document_id: string;
      /** Makes the body a raw file of this name. */
      filename?: string;
    } & Partial<{
      documents?: {
        name: string;
        text: string;
        metadata?: {
          [key: string]: unknown;
        };
      }[];
      /** A page or a file to fetch, instead of `documents`. */
      url?: string;
      /** The file name for `url`. */
      name?: string;
      /** The metadata for `url`. */
      metadata?: {
        [key: string]: unknown;
      };
      /** Overrides detection, for a text file. */
      encoding?: string;
    }>,
    Schemas.KnowledgeDocument
  >;
  /** Get a document, with its status and progress */
  getDocument: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
      document_id: string;
    },
    Schemas.KnowledgeDocument
  >;
  /** Delete a document */
  deleteDocument: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
      document_id: string;
    },
    Schemas.Deleted
  >;
  /** List a document's chunks, in reading order */
  listDocumentChunks: Call.PagedMethod<
    {
      workspace_id: string;
      knowledge_base_id: string;
      document_id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      items: Schemas.Passage[];
      next_cursor: string | null;
    }
  >;
  /** Download a document's original */
  downloadDocument: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
      document_id: string;
    },
    Response
  >;
  /** Index a document again from its stored original */
  reprocessDocument: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
      document_id: string;
      /** Overrides detection, for a text file. */
      encoding?: string;
    } & {
      /** Overrides detection, for a text file. */
      encoding?: string;
    },
    Schemas.KnowledgeDocument
  >;
  /** Create a workflow */
  createWorkflow: Call.Method<
    {
      name: string;
      /** Also tells a model what the workflow does, when it is a tool. */
      description?: string;
      graph?: Schemas.WorkflowGraphInput;
      /** Save an unfinished draft. It can be neither published nor run. */
      allow_invalid?: boolean;
      workspace_id?: string;
    },
    Schemas.Workflow
  >;
  /** List workflows, newest first */
  listWorkflows: Call.PagedMethod<
    {
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      workspace_id?: string;
    },
    {
      items: Schemas.WorkflowSummary[];
      next_cursor: string | null;
    }
  >;
  /** Describe each node type and its config */
  listNodeTypes: Call.Method<
    Record<never, never>,
    {
      items: Schemas.NodeType[];
    }
  >;
  /** Check a graph without saving it */
  validateWorkflow: Call.Method<
    {
      graph: Schemas.WorkflowGraphInput;
      workspace_id?: string;
    },
    {
      valid: boolean;
      issues: Schemas.GraphIssue[];
    }
  >;
  /** Get a workflow and its draft */
  getWorkflow: Call.Method<
    {
      id: string;
    },
    Schemas.Workflow
  >;
  /** Change a workflow or replace its draft */
  updateWorkflow: Call.Method<
    {
      id: string;
    } & {
      name?: string;
      /** Also tells a model what the workflow does, when it is a tool. */
      description?: string;
      graph?: Schemas.WorkflowGraphInput;
      /** Save an unfinished draft. It can be neither published nor run. */
      allow_invalid?: boolean;
    },
    Schemas.Workflow
  >;
  /** Delete a workflow, with its versions, triggers and runs */
  deleteWorkflow: Call.Method<
    {
      id: string;
    },
    Schemas.Deleted
  >;
  /** Freeze the draft as the next version */
  publishWorkflow: Call.Method<
    {
      id: string;
    } & {
      note?: string;
    },
    Schemas.Workflow
  >;
  /** List a workflow's versions, newest first */
  listWorkflowVersions: Call.PagedMethod<
    {
      id: string;
      limit?: number;
      cursor?: number;
    },
    {
      items: Schemas.WorkflowVersion[];
      next_cursor: string | null;
    }
  >;
  /** Get the graph of one version */
  getWorkflowVersion: Call.Method<
    {
      id: string;
      version: number;
    },
    {
      version: number;
      graph: Schemas.WorkflowGraph;
    }
  >;
  /** Run a workflow */
  executeWorkflow: Call.Method<
    {
      id: string;
    } & {
      inputs?: {
        [key: string]: unknown;
      };
      /** Default: the latest published version, else the draft. */
      version?: (number | "draft") | null;
      webhook?: Schemas.CompletionWebhookInput;
      /** Answer 202 at once. */
      async?: boolean;
    },
    Schemas.ExecutionResult
  >;
  /** Run a workflow and stream its events */
  streamWorkflow: Call.Method<
    {
      id: string;
    } & {
      inputs?: {
        [key: string]: unknown;
      };
      /** Default: the latest published version, else the draft. */
      version?: (number | "draft") | null;
      webhook?: Schemas.CompletionWebhookInput;
    },
    Response
  >;
  /** List workflow runs, newest first */
  listExecutions: Call.PagedMethod<
    {
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      workspace_id?: string;
      workflow_id?: string;
      status?: "running" | "waiting" | "completed" | "failed" | "cancelled";
    },
    {
      items: Schemas.ExecutionSummary[];
      next_cursor: string | null;
    }
  >;
  /** Get a run, with the record of each node */
  getExecution: Call.Method<
    {
      id: string;
    },
    Schemas.Execution
  >;
  /** Delete a run and its records, stopping it first */
  deleteExecution: Call.Method<
    {
      id: string;
    },
    Schemas.Deleted
  >;
  /** Follow or resume a run's events */
  streamExecutionEvents: Call.Method<
    {
      id: string;
      /** For a client that cannot set the header. */
      last_event_id?: string;
    },
    Response
  >;
  /** Cancel a run */
  cancelExecution: Call.Method<
    {
      id: string;
    },
    Schemas.ExecutionResult
  >;
  /** Go on with a failed or cancelled run, from its unfinished nodes */
  retryExecution: Call.Method<
    {
      id: string;
    } & {
      /** Answer 202 at once. */
      async?: boolean;
    },
    Schemas.ExecutionResult
  >;
  /** Answer a form or an approval that a run is waiting for */
  answerExecutionInput: Call.Method<
    {
      id: string;
      request_id: string;
    } & {
      values: {
        [key: string]: unknown;
      };
    },
    Schemas.ExecutionResult
  >;
  /** Add a schedule or an inbound webhook to a workflow */
  createTrigger: Call.Method<
    {
      id: string;
    } & {
      name?: string;
      enabled?: boolean;
      /** Default: the latest published version, else the draft. */
      version?: number | null;
      /** Given to every run. An inbound webhook's body cannot override them. */
      inputs?: {
        [key: string]: unknown;
      };
      webhook?: Schemas.CompletionWebhookInput | null;
      /** For a schedule: five fields, or a name such as `@daily`. */
      cron?: string;
      /** For a schedule: an IANA name. Default: UTC. */
      timezone?: string;
      /** For an inbound webhook: its secret as `?key=` (the default), or a signature made with it. */
      auth?: "key" | "signature";
      type: "schedule" | "webhook";
    },
    Schemas.Trigger
  >;
  /** List a workflow's triggers */
  listTriggers: Call.PagedMethod<
    {
      id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      items: Schemas.Trigger[];
      next_cursor: string | null;
    }
  >;
  /** List the next times of a cron expression */
  previewSchedule: Call.Method<
    {
      cron: string;
      timezone?: string;
      /** Default: now. */
      after?: string;
      count?: number;
    },
    {
      times: string[];
    }
  >;
  /** Get a trigger */
  getTrigger: Call.Method<
    {
      id: string;
    },
    Schemas.Trigger
  >;
  /** Change a trigger, which from then on acts for the caller */
  updateTrigger: Call.Method<
    {
      id: string;
    } & {
      name?: string;
      enabled?: boolean;
      /** Default: the latest published version, else the draft. */
      version?: number | null;
      /** Given to every run. An inbound webhook's body cannot override them. */
      inputs?: {
        [key: string]: unknown;
      };
      webhook?: Schemas.CompletionWebhookInput | null;
      /** For a schedule: five fields, or a name such as `@daily`. */
      cron?: string;
      /** For a schedule: an IANA name. Default: UTC. */
      timezone?: string;
      /** For an inbound webhook: its secret as `?key=` (the default), or a signature made with it. */
      auth?: "key" | "signature";
    },
    Schemas.Trigger
  >;
  /** Delete a trigger */
  deleteTrigger: Call.Method<
    {
      id: string;
    },
    Schemas.Deleted
  >;
  /** Replace an inbound webhook's secret, ending the old one at once */
  rotateTriggerSecret: Call.Method<
    {
      id: string;
    },
    Schemas.Trigger
  >;
  /** Start a workflow from another service */
  callWebhookTrigger: Call.Method<
    {
      id: string;
      /** The trigger's secret, unless it takes signatures. */
      key?: string;
    } & Partial<{
      [key: string]: unknown;
    }>,
    {
      execution_id: string;
    }
  >;
  /** Create a plugin */
  createPlugin: Call.Method<
    {
      name: string;
      description?: string;
      version?: string;
      /** An ES module that exports `(args, ctx)` for each tool. */
      code: string;
      tools: Schemas.PluginToolInput[];
      permissions?: Schemas.PluginPermissionsInput;
      workspace_id?: string;
    },
    Schemas.Plugin
  >;
  /** List plugins, without their code */
  listPlugins: Call.PagedMethod<
    {
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      workspace_id?: string;
    },
    {
      items: Schemas.PluginSummary[];
      next_cursor: string | null;
    }
  >;
  /** Get a plugin */
  getPlugin: Call.Method<
    {
      id: string;
    },
    Schemas.Plugin
  >;
  /** Change a plugin */
  updatePlugin: Call.Method<
    {
      id: string;
    } & {
      name?: string;
      description?: string;
      version?: string;
      /** An ES module that exports `(args, ctx)` for each tool. */
      code?: string;
      tools?: Schemas.PluginToolInput[];
      permissions?: Schemas.PluginPermissionsInput;
    },
    Schemas.Plugin
  >;
  /** Delete a plugin, with its storage and executions */
  deletePlugin: Call.Method<
    {
      id: string;
    },
    Schemas.Deleted
  >;
  /** Run one of a plugin's tools */
  executePlugin: Call.Method<
    {
      id: string;
    } & {
      tool_name: string;
      arguments?: {
        [key: string]: unknown;
      };
      /** Holds the start until a debug socket opens, for up to 10 s. */
      wait_for_debugger?: boolean;
    },
    {
      execution_id: string;
      status: "running";
    }
  >;
  /** List a plugin's executions, newest first */
  listPluginExecutions: Call.PagedMethod<
    {
      id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      items: Schemas.PluginExecutionSummary[];
      next_cursor: string | null;
    }
  >;
  /** Get an execution, with its result and debug messages */
  getPluginExecution: Call.Method<
    {
      id: string;
      execution_id: string;
    },
    Schemas.PluginExecution
  >;
  /** Connect a channel application to Slack, Telegram or a webhook */
  createChannel: Call.Method<
    {
      name?: string;
      enabled?: boolean;
      /** Slack's signing secret. For the other types one is made if absent. */
      signing_secret?: string;
      /** For Slack and Telegram. */
      bot_token?: string;
      /** Replaces the address of Slack's or Telegram's API. Send `bot_token` with it. */
      api_url?: string | null;
      /** Where a webhook channel posts replies. Without it, the request waits for one. */
      reply_url?: string | null;
      application_id: string;
      type: "webhook" | "slack" | "telegram";
      workspace_id?: string;
    },
    {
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
      /** Shown once, if it was made here. */
      signing_secret?: string;
    }
  >;
  /** List channels */
  listChannels: Call.PagedMethod<
    {
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      application_id?: string;
      workspace_id?: string;
    },
    {
      items: Schemas.Channel[];
      next_cursor: string | null;
    }
  >;
  /** Get a channel, without its credentials */
  getChannel: Call.Method<
    {
      id: string;
    },
    Schemas.Channel
  >;
  /** Change a channel */
  updateChannel: Call.Method<
    {
      id: string;
    } & {
      name?: string;
      enabled?: boolean;
      /** Slack's signing secret. For the other types one is made if absent. */
      signing_secret?: string;
      /** For Slack and Telegram. */
      bot_token?: string;
      /** Replaces the address of Slack's or Telegram's API. Send `bot_token` with it. */
      api_url?: string | null;
      /** Where a webhook channel posts replies. Without it, the request waits for one. */
      reply_url?: string | null;
    },
    Schemas.Channel
  >;
  /** Delete a channel */
  deleteChannel: Call.Method<
    {
      id: string;
    },
    Schemas.Deleted
  >;
  /** Have Telegram send its bot's messages to this channel */
  registerChannel: Call.Method<
    {
      id: string;
    },
    Schemas.Channel
  >;
  /** List what became of a channel's recent messages, newest first */
  listChannelDeliveries: Call.PagedMethod<
    {
      id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      items: Schemas.ChannelDelivery[];
      next_cursor: string | null;
    }
  >;
  /** Take a message from Slack, Telegram or a program of your own */
  receiveChannelEvent: Call.Method<
    {
      id: string;
    } & {
      /** Messages with the same one share a session. */
      conversation_id: string;
      text: string;
    },
    Schemas.ChannelReceipt
  >;
  /** Chat with a model or an application, as OpenAI's clients do */
  createOpenAIChatCompletion: Call.Method<
    {
      /** A model of the workspace, or `app/` and an application's id or name. */
      model: string;
      messages: (
        | {
            role: "system" | "developer" | "user";
            content:
              | string
              | {
                  type: string;
                  text?: string;
                  refusal?: string;
                  image_url?: {
                    url: string;
                    [key: string]: unknown;
                  };
                  [key: string]: unknown;
                }[];
            [key: string]: unknown;
          }
        | {
            role: "assistant";
            content?:
              | (
                  | string
                  | {
                      type: string;
                      text?: string;
                      refusal?: string;
                      image_url?: {
                        url: string;
                        [key: string]: unknown;
                      };
                      [key: string]: unknown;
                    }[]
                )
              | null;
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
            continuation?: {
              model: string;
              data: unknown;
            } | null;
            [key: string]: unknown;
          }
        | {
            role: "tool";
            content:
              | string
              | {
                  type: string;
                  text?: string;
                  refusal?: string;
                  image_url?: {
                    url: string;
                    [key: string]: unknown;
                  };
                  [key: string]: unknown;
                }[];
            tool_call_id: string;
            [key: string]: unknown;
          }
      )[];
      stream?: boolean | null;
      stream_options?: {
        include_usage?: boolean | null;
        [key: string]: unknown;
      } | null;
      tools?:
        | {
            type: string;
            function?: {
              name: string;
              description?: string | null;
              parameters?: {
                [key: string]: unknown;
              } | null;
              strict?: boolean | null;
              [key: string]: unknown;
            };
            [key: string]: unknown;
          }[]
        | null;
      tool_choice?:
        | (
            | ("auto" | "none" | "required")
            | {
                function?: {
                  name: string;
                  [key: string]: unknown;
                };
                [key: string]: unknown;
              }
          )
        | null;
      parallel_tool_calls?: boolean | null;
      response_format?: {
        type: string;
        json_schema?: {
          name?: string;
          schema?: {
            [key: string]: unknown;
          };
          strict?: boolean | null;
          [key: string]: unknown;
        };
        [key: string]: unknown;
      } | null;
      temperature?: number | null;
      top_p?: number | null;
      max_tokens?: number | null;
      max_completion_tokens?: number | null;
      stop?: (string | string[]) | null;
      reasoning_effort?: string | null;
      n?: number | null;
      logprobs?: boolean | null;
      /** OpenRouter's own fallbacks. */
      models?: string[] | null;
      [key: string]: unknown;
    },
    Schemas.ChatCompletion
  >;
  /** Chat with one application, as OpenAI's clients do */
  createApplicationChatCompletion: Call.Method<
    {
      app_id: string;
    } & {
      /** Ignored. */
      model?: string | null;
      messages: (
        | {
            role: "system" | "developer" | "user";
            content:
              | string
              | {
                  type: string;
                  text?: string;
                  refusal?: string;
                  image_url?: {
                    url: string;
                    [key: string]: unknown;
                  };
                  [key: string]: unknown;
                }[];
            [key: string]: unknown;
          }
        | {
            role: "assistant";
            content?:
              | (
                  | string
                  | {
                      type: string;
                      text?: string;
                      refusal?: string;
                      image_url?: {
                        url: string;
                        [key: string]: unknown;
                      };
                      [key: string]: unknown;
                    }[]
                )
              | null;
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
            continuation?: {
              model: string;
              data: unknown;
            } | null;
            [key: string]: unknown;
          }
        | {
            role: "tool";
            content:
              | string
              | {
                  type: string;
                  text?: string;
                  refusal?: string;
                  image_url?: {
                    url: string;
                    [key: string]: unknown;
                  };
                  [key: string]: unknown;
                }[];
            tool_call_id: string;
            [key: string]: unknown;
          }
      )[];
      stream?: boolean | null;
      stream_options?: {
        include_usage?: boolean | null;
        [key: string]: unknown;
      } | null;
      tools?:
        | {
            type: string;
            function?: {
              name: string;
              description?: string | null;
              parameters?: {
                [key: string]: unknown;
              } | null;
              strict?: boolean | null;
              [key: string]: unknown;
            };
            [key: string]: unknown;
          }[]
        | null;
      tool_choice?:
        | (
            | ("auto" | "none" | "required")
            | {
                function?: {
                  name: string;
                  [key: string]: unknown;
                };
                [key: string]: unknown;
              }
          )
        | null;
      parallel_tool_calls?: boolean | null;
      response_format?: {
        type: string;
        json_schema?: {
          name?: string;
          schema?: {
            [key: string]: unknown;
          };
          strict?: boolean | null;
          [key: string]: unknown;
        };
        [key: string]: unknown;
      } | null;
      temperature?: number | null;
      top_p?: number | null;
      max_tokens?: number | null;
      max_completion_tokens?: number | null;
      stop?: (string | string[]) | null;
      reasoning_effort?: string | null;
      n?: number | null;
      logprobs?: boolean | null;
      /** OpenRouter's own fallbacks. */
      models?: string[] | null;
      [key: string]: unknown;
    },
    Schemas.ChatCompletion
  >;
  /** List the models and applications that a chat completion may name */
  listModels: Call.Method<
    Record<never, never>,
    {
      object: "list";
      data: Schemas.Model[];
    }
  >;
  /** Get a model or an application */
  getModel: Call.Method<
    {
      model: string;
    },
    Schemas.Model
  >;
  /** Embed texts with one of the workspace's models */
  createEmbeddings: Call.Method<
    {
      model: string;
      input: string | string[] | number[] | number[][];
      dimensions?: number | null;
      encoding_format?: ("float" | "base64") | null;
    },
    Schemas.Embeddings
  >;
  /** Use applications, knowledge bases and workflows as tools, over the Model Context Protocol */
  sendMcpMessage: Call.Method<
    {
      workspace_id?: string;
    } & {
      jsonrpc: "2.0";
      /** Left out of a notification, which is answered with an empty 202. */
      id?: string | number;
      method: string;
      params?: {
        [key: string]: unknown;
      };
    },
    {
      jsonrpc: "2.0";
      id: string | number;
      result?: {
        [key: string]: unknown;
      };
      error?: {
        code: number;
        message: string;
      };
    }
  >;
  /** Always 405, which tells an MCP client that this server never speaks first */
  openMcpStream: Call.Method<Record<never, never>, Response>;
  /** Add a provider key */
  createProviderKey: Call.Method<
    {
      workspace_id: string;
    } & {
      metadata: {
        name: string;
        externalId?: string;
        labels?: {
          [key: string]: string;
        };
        bundleKey?: string;
      };
      spec: {
        provider?:
          | "AI_PROVIDER_UNSPECIFIED"
          | "AI_PROVIDER_OPENROUTER"
          | "AI_PROVIDER_OPENAI"
          | "AI_PROVIDER_ANTHROPIC"
          | "AI_PROVIDER_GOOGLE"
          | "AI_PROVIDER_AZURE_OPENAI"
          | "AI_PROVIDER_WORKERS_AI"
          | "AI_PROVIDER_OLLAMA"
          | "AI_PROVIDER_OPENAI_COMPATIBLE";
        /** Stored encrypted, and never returned. */
        apiKey?: string;
        /** The provider's address, up to and including its version segment. */
        baseUrl?: string;
        /** Without it, the models are read from the provider. */
        models?: string[];
        /** OpenRouter has no settings yet, so this is ignored. */
        openrouter?: unknown;
        azure?: {
          /** Selects the addresses that name a deployment. Without it, the v1 API is used. */
          apiVersion?: string;
        };
        workersAi?: {
          accountId?: string;
        };
      };
    },
    Schemas.ProviderKey
  >;
  /** List provider keys */
  listProviderKeys: Call.PagedMethod<
    {
      workspace_id: string;
      limit?: number;
      /** The `nextCursor` of the page before. */
      cursor?: "" | string;
      /** Only names or external ids that start with this. */
      prefix?: string;
      /** Only names that contain this, in any case. */
      query?: string;
      /** `asc` or `desc`, by age. */
      sortOrder?: string;
      includeInfo?: string;
    },
    {
      items: Schemas.ProviderKey[];
      pagination: Schemas.Pagination;
    }
  >;
  /** Get a provider key */
  getProviderKey: Call.Method<
    {
      workspace_id: string;
      id: string;
    },
    Schemas.ProviderKey
  >;
  /** Change a provider key */
  updateProviderKey: Call.Method<
    {
      workspace_id: string;
      id: string;
    } & {
      metadata?: {
        name?: string;
        externalId?: string;
        labels?: {
          [key: string]: string;
        };
        bundleKey?: string;
      };
      spec?: {
        provider?:
          | "AI_PROVIDER_UNSPECIFIED"
          | "AI_PROVIDER_OPENROUTER"
          | "AI_PROVIDER_OPENAI"
          | "AI_PROVIDER_ANTHROPIC"
          | "AI_PROVIDER_GOOGLE"
          | "AI_PROVIDER_AZURE_OPENAI"
          | "AI_PROVIDER_WORKERS_AI"
          | "AI_PROVIDER_OLLAMA"
          | "AI_PROVIDER_OPENAI_COMPATIBLE";
        /** Stored encrypted, and never returned. */
        apiKey?: string;
        /** The provider's address, up to and including its version segment. */
        baseUrl?: string;
        /** Without it, the models are read from the provider. */
        models?: string[];
        /** OpenRouter has no settings yet, so this is ignored. */
        openrouter?: unknown;
        azure?: {
          /** Selects the addresses that name a deployment. Without it, the v1 API is used. */
          apiVersion?: string;
        };
        workersAi?: {
          accountId?: string;
        };
      };
      /** Comma-joined paths, such as `metadata.name,spec.description`. Only these change. */
      updateMask?: string;
    },
    Schemas.ProviderKey
  >;
  /** Delete a provider key and its models */
  deleteProviderKey: Call.Method<
    {
      workspace_id: string;
      id: string;
    },
    Record<never, never>
  >;
  /** Read a provider's models again */
  refreshProviderKey: Call.Method<
    {
      workspace_id: string;
      id: string;
    },
    Schemas.ProviderKey
  >;
  /** List the models that the provider keys serve */
  listProviderModels: Call.PagedMethod<
    {
      workspace_id: string;
      limit?: number;
      /** The `nextCursor` of the page before. */
      cursor?: "" | string;
      /** Only names or external ids that start with this. */
      prefix?: string;
      /** Only names that contain this, in any case. */
      query?: string;
      /** `asc` or `desc`, by age. */
      sortOrder?: string;
      includeInfo?: string;
      aiProviderKeyId?: string;
      enabled?: string;
    },
    {
      items: Schemas.ProviderModel[];
      pagination: Schemas.Pagination;
    }
  >;
  /** Get a model */
  getProviderModel: Call.Method<
    {
      workspace_id: string;
      id: string;
    },
    Schemas.ProviderModel
  >;
  /** Override a model's prices or context window */
  updateProviderModel: Call.Method<
    {
      workspace_id: string;
      id: string;
    } & {
      spec?: {
        /** Tokens. Null when unknown. */
        contextWindow?: number | null;
        /** US dollars. Null when unknown. */
        inputPricePerMillionTokens?: number | null;
        outputPricePerMillionTokens?: number | null;
      };
      /** Comma-joined paths, such as `metadata.name,spec.description`. Only these change. */
      updateMask?: string;
    },
    Schemas.ProviderModel
  >;
  /** Enable a model */
  enableProviderModel: Call.Method<
    {
      workspace_id: string;
      id: string;
    },
    Schemas.ProviderModel
  >;
  /** Disable a model */
  disableProviderModel: Call.Method<
    {
      workspace_id: string;
      id: string;
    },
    Schemas.ProviderModel
  >;
  /** Create an API key */
  createApiKey: Call.Method<
    {
      description?: string | null;
      /** None at creation means full access. */
      scopes?: ("read" | "write" | "admin" | "*")[] | null;
      permissions?: {
        [key: string]: string[];
      } | null;
      /** Requests a minute; 100 by default. */
      rate_limit?: number;
      budget?: Schemas.BudgetInput | null;
      application_ids?: string[] | null;
      expires_in_days?: number | null;
      expires_at?: string | null;
      name: string;
      workspace_id?: string;
    },
    Schemas.IssuedApiKey
  >;
  /** List the keys that reach a workspace, revoked ones included */
  listApiKeys: Call.PagedMethod<
    {
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      workspace_id?: string;
    },
    {
      items: Schemas.ApiKey[];
      next_cursor: string | null;
    }
  >;
  /** Get an API key */
  getApiKey: Call.Method<
    {
      id: string;
    },
    {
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
      budget: Schemas.Budget | null;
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
      /** Of the budget, in its current period. */
      spent_usd: number | null;
    }
  >;
  /** Change an API key */
  updateApiKey: Call.Method<
    {
      id: string;
    } & {
      description?: string | null;
      /** None at creation means full access. */
      scopes?: ("read" | "write" | "admin" | "*")[] | null;
      permissions?: {
        [key: string]: string[];
      } | null;
      /** Requests a minute; 100 by default. */
      rate_limit?: number;
      budget?: Schemas.BudgetInput | null;
      application_ids?: string[] | null;
      expires_in_days?: number | null;
      expires_at?: string | null;
      name?: string;
      /** False revokes the key. */
      is_active?: boolean;
    },
    Schemas.ApiKey
  >;
  /** Revoke an API key */
  revokeApiKey: Call.Method<
    {
      id: string;
    },
    Schemas.ApiKey
  >;
  /** Replace an API key's token */
  rotateApiKey: Call.Method<
    {
      id: string;
    } & {
      /** Keeps the old token this long. */
      grace_seconds?: number;
    },
    Schemas.IssuedApiKey
  >;
  /** Create a workspace key with a role */
  createRoleKey: Call.Method<
    {
      /** The workspace's handle or id. */
      workspace_id: string;
    } & {
      name: string;
      role?: "admin" | "editor" | "viewer";
      /** Verbs by resource, such as `{"chats": ["read", "write"]}`. Added to the role or the scopes. */
      permissions?: {
        [key: string]: string[];
      };
      expiresInMs?: number;
    },
    Schemas.IssuedRoleKey
  >;
  /** List a workspace's keys with their roles */
  listRoleKeys: Call.PagedMethod<
    {
      /** The workspace's handle or id. */
      workspace_id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      items: Schemas.RoleKey[];
      nextCursor: string | null;
    }
  >;
  /** Revoke a workspace's key */
  deleteRoleKey: Call.Method<
    {
      /** The workspace's handle or id. */
      workspace_id: string;
      id: string;
    },
    {
      id: string;
      deleted: true;
    }
  >;
  /** Ask a person for a key, as an agent or a command line */
  startDeviceLogin: Call.Method<
    {
      agentName: string;
      agentDescription?: string;
      role?: "admin" | "editor" | "viewer";
      /** Verbs by resource, such as `{"chats": ["read", "write"]}`. Added to the role or the scopes. */
      permissions?: {
        [key: string]: string[];
      };
    },
    {
      /** Keep it secret: it collects the key. */
      deviceCode: string;
      userCode: string;
      verificationUri: string;
      verificationUriComplete: string;
      expiresAt: string;
      intervalSeconds: number;
    }
  >;
  /** See what a device asks for */
  getDeviceLogin: Call.Method<
    {
      /** In any case, with or without its hyphen. */
      user_code: string;
    },
    Schemas.DeviceLogin
  >;
  /** Give a device a key to one workspace */
  approveDeviceLogin: Call.Method<
    {
      /** In any case, with or without its hyphen. */
      user_code: string;
    } & {
      workspaceHandle: string;
      /** Gives this role alone, in place of what the device asked for. */
      role?: "admin" | "editor" | "viewer";
    },
    Schemas.DeviceLogin
  >;
  /** Refuse a device */
  denyDeviceLogin: Call.Method<
    {
      /** In any case, with or without its hyphen. */
      user_code: string;
    },
    Schemas.DeviceLogin
  >;
  /** Collect the key, once it is approved */
  exchangeDeviceCode: Call.Method<
    {
      deviceCode: string;
    },
    | {
        status: "pending" | "denied" | "expired";
      }
    | {
        status: "approved";
        workspace: {
          id: string;
          handle: string;
          name: string;
        };
        apiKey: Schemas.IssuedRoleKey;
      }
  >;
  /** Create a key in the caller's workspace */
  createWorkspaceKey: Call.Method<
    {
      metadata: {
        name: string;
        externalId?: string;
        labels?: {
          [key: string]: string;
        };
      };
      spec?: {
        description?: string;
        /** Such as `manage:agents`. The verbs are read, write and manage. Empty at creation means everything. */
        permissions?: string[];
      };
    },
    Schemas.ResourceKey
  >;
  /** List the keys that reach the caller's workspace */
  listWorkspaceKeys: Call.PagedMethod<
    {
      limit?: number;
      /** The `nextCursor` of the page before. */
      cursor?: "" | string;
      /** Only names or external ids that start with this. */
      prefix?: string;
      /** Only names that contain this, in any case. */
      query?: string;
      /** `asc` or `desc`, by age. */
      sortOrder?: string;
      includeInfo?: string;
    },
    {
      items: Schemas.ResourceKey[];
      pagination: Schemas.Pagination;
    }
  >;
  /** Get a key of the workspace */
  getWorkspaceKey: Call.Method<
    {
      id: string;
    },
    Schemas.ResourceKey
  >;
  /** Change a key of the workspace */
  updateWorkspaceKey: Call.Method<
    {
      id: string;
    } & {
      metadata?: {
        name?: string;
        externalId?: string;
        labels?: {
          [key: string]: string;
        };
      };
      spec?: {
        description?: string;
        /** Such as `manage:agents`. The verbs are read, write and manage. Empty at creation means everything. */
        permissions?: string[];
      };
      /** Comma-joined paths, such as `metadata.name,spec.description`. Only these change. */
      updateMask?: string;
    },
    Schemas.ResourceKey
  >;
  /** Revoke a key of the workspace */
  deleteWorkspaceKey: Call.Method<
    {
      id: string;
    },
    Record<never, never>
  >;
  /** Replace the token of a key of the workspace */
  rotateWorkspaceKey: Call.Method<
    {
      id: string;
    } & {
      /** Keeps the old token this long. */
      grace_seconds?: number;
      /** Keeps the old token this long. */
      graceSeconds?: number;
    },
    Schemas.ResourceKey
  >;
  /** Create an account key, with any number of workspaces */
  createAccountKey: Call.Method<
    {
      metadata: {
        name: string;
        externalId?: string;
        labels?: {
          [key: string]: string;
        };
      };
      spec?: {
        description?: string;
        /** Such as `manage:agents`. The verbs are read, write and manage. Empty at creation means everything. */
        permissions?: string[];
      };
      initialWorkspaceIds?: string[];
    },
    Schemas.ResourceKey
  >;
  /** List the account's keys */
  listAccountKeys: Call.PagedMethod<
    {
      limit?: number;
      /** The `nextCursor` of the page before. */
      cursor?: "" | string;
      /** Only names or external ids that start with this. */
      prefix?: string;
      /** Only names that contain this, in any case. */
      query?: string;
      /** `asc` or `desc`, by age. */
      sortOrder?: string;
      includeInfo?: string;
    },
    {
      items: Schemas.ResourceKey[];
      pagination: Schemas.Pagination;
    }
  >;
  /** Get a key of the account */
  getAccountKey: Call.Method<
    {
      id: string;
    },
    Schemas.ResourceKey
  >;
  /** Change a key of the account */
  updateAccountKey: Call.Method<
    {
      id: string;
    } & {
      metadata?: {
        name?: string;
        externalId?: string;
        labels?: {
          [key: string]: string;
        };
      };
      spec?: {
        description?: string;
        /** Such as `manage:agents`. The verbs are read, write and manage. Empty at creation means everything. */
        permissions?: string[];
      };
      /** Comma-joined paths, such as `metadata.name,spec.description`. Only these change. */
      updateMask?: string;
    },
    Schemas.ResourceKey
  >;
  /** Revoke a key of the account */
  deleteAccountKey: Call.Method<
    {
      id: string;
    },
    Record<never, never>
  >;
  /** Replace the token of a key of the account */
  rotateAccountKey: Call.Method<
    {
      id: string;
    } & {
      /** Keeps the old token this long. */
      grace_seconds?: number;
      /** Keeps the old token this long. */
      graceSeconds?: number;
    },
    Schemas.ResourceKey
  >;
  /** Let an account key reach a workspace */
  grantKeyWorkspace: Call.Method<
    {
      id: string;
    } & {
      workspaceId: string;
    },
    Schemas.ResourceKey
  >;
  /** List the workspaces that a key reaches */
  listKeyWorkspaces: Call.PagedMethod<
    {
      id: string;
      limit?: number;
      /** The `nextCursor` of the page before. */
      cursor?: "" | string;
      /** Only names or external ids that start with this. */
      prefix?: string;
      /** Only names that contain this, in any case. */
      query?: string;
      /** `asc` or `desc`, by age. */
      sortOrder?: string;
      includeInfo?: string;
    },
    {
      items: Schemas.ResourceWorkspace[];
      pagination: Schemas.Pagination;
    }
  >;
  /** Take a workspace away from an account key */
  revokeKeyWorkspace: Call.Method<
    {
      id: string;
      workspace_id: string;
    },
    Record<never, never>
  >;
  /** Sum up a key's requests, tokens and cost */
  getApiKeyStats: Call.Method<
    {
      id: string;
      /** UTC days, today included. */
      days?: number;
    },
    Schemas.ApiKeyStats
  >;
  /** List a key's requests, newest first */
  listApiKeyLogs: Call.PagedMethod<
    {
      id: string;
      limit?: number;
      cursor?: number;
    },
    {
      items: Schemas.ApiKeyLog[];
      next_cursor: string | null;
    }
  >;
  /** Sum up tokens and cost by day, key, application and model */
  getWorkspaceUsage: Call.Method<
    {
      workspace_id: string;
      /** UTC days, today included. */
      days?: number;
    },
    Schemas.WorkspaceUsage
  >;
  /** List changes to keys, members, providers and secrets, newest first */
  listAuditLogs: Call.PagedMethod<
    {
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      workspace_id?: string;
      /** Such as `api_key.rotated`. */
      action?: string;
      target_type?: string;
      target_id?: string;
    },
    {
      items: Schemas.AuditEntry[];
      next_cursor: string | null;
    }
  >;
  /** Say how people sign up and sign in here */
  getSignInOptions: Call.Method<
    Record<never, never>,
    {
      signup: "open" | "invite";
      /** The setup token is still to be used, as the `invitation` of a registration. */
      setup_needed: boolean;
      sso: boolean;
      sso_name: string | null;
    }
  >;
  /** Create a user */
  register: Call.Method<
    {
      email: string;
      password: string;
      name?: string;
      /** An invitation's token, or the setup token. */
      invitation?: string;
    },
    Schemas.Login
  >;
  /** Sign in with a password */
  login: Call.Method<
    {
      email: string;
      password: string;
    },
    Schemas.Login
  >;
  /** Get a new access token */
  refreshLogin: Call.Method<
    {
      refresh_token: string;
    },
    Schemas.Login
  >;
  /** End a sign-in */
  logout: Call.Method<
    {
      refresh_token?: string;
      /** Ends all of this person's sign-ins. */
      everywhere?: boolean;
    },
    {
      logged_out: true;
    }
  >;
  /** Change your password */
  changePassword: Call.Method<
    {
      /** Not needed by someone who has only used single sign-on. */
      current_password?: string;
      new_password: string;
    },
    Schemas.Login
  >;
  /** Set anyone's password, as the operator */
  resetPassword: Call.Method<
    {
      operator_token: string;
      email: string;
      new_password: string;
    },
    {
      id: string;
      email: string;
    }
  >;
  /** Begin single sign-on */
  startSso: Call.Method<
    {
      /** For someone who is not a user yet. */
      invitation?: string;
    },
    {
      url: string;
      flow: string;
    }
  >;
  /** Finish single sign-on */
  finishSso: Call.Method<
    {
      flow: string;
      /** The whole address that the provider sent the browser back to. */
      callback_url: string;
    },
    Schemas.Login
  >;
  /** Unlink every single sign-on identity from your user */
  unlinkSso: Call.Method<
    Record<never, never>,
    {
      unlinked: true;
    }
  >;
  /** Describe the caller */
  getMe: Call.Method<Record<never, never>, Schemas.Me>;
  /** Change your name */
  updateMe: Call.Method<
    {
      name: string;
    },
    Schemas.Me
  >;
  /** Create a workspace */
  createWorkspace: Call.Method<
    {
      name: string;
      handle?: string;
      /** Off, no visitor reaches the workspace's public applications. */
      public_access?: boolean;
    },
    Schemas.Workspace
  >;
  /** List the workspaces that the caller reaches */
  listWorkspaces: Call.PagedMethod<
    {
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      items: Schemas.Workspace[];
      next_cursor: string | null;
    }
  >;
  /** Get a workspace */
  getWorkspace: Call.Method<
    {
      /** The workspace's id or handle. */
      workspace_id: string;
    },
    Schemas.Workspace
  >;
  /** Rename a workspace, or switch its public access */
  updateWorkspace: Call.Method<
    {
      /** The workspace's id or handle. */
      workspace_id: string;
    } & {
      name?: string;
      handle?: string;
      /** Off, no visitor reaches the workspace's public applications. */
      public_access?: boolean;
    },
    Schemas.Workspace
  >;
  /** Delete a workspace and all that it holds */
  deleteWorkspace: Call.Method<
    {
      /** The workspace's id or handle. */
      workspace_id: string;
    },
    Schemas.Deleted
  >;
  /** List a workspace's members */
  listMembers: Call.PagedMethod<
    {
      /** The workspace's id or handle. */
      workspace_id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      items: Schemas.Member[];
      next_cursor: string | null;
    }
  >;
  /** Change a member's role */
  setMemberRole: Call.Method<
    {
      /** The workspace's id or handle. */
      workspace_id: string;
      user_id: string;
    } & {
      /** `member` is another name for `editor`. */
      role: "owner" | "admin" | "editor" | "viewer" | "member";
    },
    Schemas.Member
  >;
  /** Remove a member, or leave */
  removeMember: Call.Method<
    {
      /** The workspace's id or handle. */
      workspace_id: string;
      user_id: string;
    },
    Schemas.Deleted
  >;
  /** Invite one person to a workspace */
  createInvitation: Call.Method<
    {
      /** The workspace's id or handle. */
      workspace_id: string;
    } & {
      /** `member` is another name for `editor`. */
      role: "owner" | "admin" | "editor" | "viewer" | "member";
    },
    {
      id: string;
      role: "owner" | "admin" | "editor" | "viewer";
      created_by: string;
      created_at: string;
      expires_at: string;
      /** Shown only this once. */
      token: string;
      url: string;
    }
  >;
  /** List a workspace's open invitations */
  listInvitations: Call.PagedMethod<
    {
      /** The workspace's id or handle. */
      workspace_id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      items: Schemas.Invitation[];
      next_cursor: string | null;
    }
  >;
  /** Withdraw an invitation */
  deleteInvitation: Call.Method<
    {
      /** The workspace's id or handle. */
      workspace_id: string;
      id: string;
    },
    Schemas.Deleted
  >;
  /** See what an invitation offers */
  getInvitation: Call.Method<
    {
      token: string;
    },
    Schemas.InvitationOffer
  >;
  /** Join a workspace */
  acceptInvitation: Call.Method<
    {
      token: string;
    },
    Schemas.InvitationOffer
  >;
  /** Get the caller's account */
  getAccount: Call.Method<Record<never, never>, Schemas.Account>;
  /** List the people of the account */
  listProfiles: Call.PagedMethod<
    {
      limit?: number;
      /** The `nextCursor` of the page before. */
      cursor?: "" | string;
      /** Only names or external ids that start with this. */
      prefix?: string;
      /** Only names that contain this, in any case. */
      query?: string;
      /** `asc` or `desc`, by age. */
      sortOrder?: string;
      includeInfo?: string;
    },
    {
      items: Schemas.Profile[];
      pagination: Schemas.Pagination;
    }
  >;
  /** Get the caller's profile */
  whoami: Call.Method<Record<never, never>, Schemas.Profile>;
  /** List the workspaces that the caller reaches */
  listResourceWorkspaces: Call.PagedMethod<
    {
      limit?: number;
      /** The `nextCursor` of the page before. */
      cursor?: "" | string;
      /** Only names or external ids that start with this. */
      prefix?: string;
      /** Only names that contain this, in any case. */
      query?: string;
      /** `asc` or `desc`, by age. */
      sortOrder?: string;
      includeInfo?: string;
    },
    {
      items: Schemas.ResourceWorkspace[];
      pagination: Schemas.Pagination;
    }
  >;
  /** Get the workspace that the caller works in */
  getCurrentWorkspace: Call.Method<Record<never, never>, Schemas.ResourceWorkspace>;
  /** List the account's admins */
  listAccountAdmins: Call.PagedMethod<
    {
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      items: Schemas.AccountAdmin[];
      next_cursor: string | null;
    }
  >;
  /** Make a member an admin of the account */
  appointAccountAdmin: Call.Method<
    {
      user_id: string;
    },
    Schemas.AccountAdmin
  >;
  /** Dismiss an admin of the account */
  dismissAccountAdmin: Call.Method<
    {
      user_id: string;
    },
    Schemas.Deleted
  >;
  /** Store a secret for tools, HTTP nodes and plugins */
  createSecret: Call.Method<
    {
      workspace_id: string;
    } & {
      /** Used as `{{secrets.NAME}}`. */
      name: string;
      value: string;
      /** The only hosts that the value is ever sent to. */
      hosts: string[];
    },
    Schemas.Secret
  >;
  /** List secrets, without their values */
  listSecrets: Call.PagedMethod<
    {
      workspace_id: string;
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      items: Schemas.Secret[];
      next_cursor: string | null;
    }
  >;
  /** Describe a secret, without its value */
  getSecret: Call.Method<
    {
      workspace_id: string;
      /** The secret's id or its name. */
      id: string;
    },
    Schemas.Secret
  >;
  /** Replace a secret's value or hosts */
  updateSecret: Call.Method<
    {
      workspace_id: string;
      /** The secret's id or its name. */
      id: string;
    } & {
      value?: string;
      /** The only hosts that the value is ever sent to. */
      hosts?: string[];
    },
    Schemas.Secret
  >;
  /** Delete a secret */
  deleteSecret: Call.Method<
    {
      workspace_id: string;
      /** The secret's id or its name. */
      id: string;
    },
    Schemas.Deleted
  >;
  /** Count the open sockets of your workspaces */
  getSocketStats: Call.Method<Record<never, never>, Schemas.SocketStats>;
  /** List your notifications, newest first */
  listNotifications: Call.PagedMethod<
    {
      limit?: number;
      /** The `next_cursor` of the page before. */
      cursor?: string;
      /** `true` leaves out those read. */
      unread?: boolean;
    },
    {
      items: Schemas.Notification[];
      next_cursor: string | null;
      unread_count: number;
    }
  >;
  /** Mark a notification as read */
  markNotificationRead: Call.Method<
    {
      id: string;
    },
    Schemas.Notification
  >;
  /** Mark all your notifications as read */
  markAllNotificationsRead: Call.Method<
    Record<never, never>,
    {
      marked: number;
    }
  >;
  /** Export a workspace's applications, workflows, plugins and knowledge-base settings */
  exportBundle: Call.Method<
    {
      workspace_id: string;
      /** Marks what the bundle owns. */
      bundleKey?: string;
    },
    Schemas.Bundle
  >;
  /** Make a workspace match a bundle */
  applyBundle: Call.Method<
    {
      workspace_id: string;
    } & {
      /** Marks what the bundle owns. */
      bundleKey: string;
      bundle: Schemas.BundleInput;
      dry_run?: boolean;
      /** Overwrites namesakes that the key does not own, and takes them over. */
      adopt?: boolean;
      /** Deletes a knowledge base that is no longer listed even if it has documents. */
      delete_documents?: boolean;
    },
    {
      dry_run: boolean;
      changes: Schemas.BundleChange[];
    }
  >;
  /** Read one page of a workspace's configuration, documents and conversations */
  getBackupPage: Call.Method<
    {
      workspace_id: string;
      /** The `next_cursor` of the page before. */
      cursor?: string;
    },
    {
      version: 1;
      records: Schemas.BackupRecord[];
      next_cursor: string | null;
    }
  >;
  /** Download the original that a large document's record names */
  downloadBackupFile: Call.Method<
    {
      workspace_id: string;
      knowledge_base_id: string;
      file: string;
    },
    Response
  >;
  /** Add what a workspace lacks of one backup page */
  restoreBackupPage: Call.Method<
    {
      workspace_id: string;
    } & {
      version: 1;
      records: Schemas.BackupRecordInput[];
      /** The id that each person has here, by their id in the backup. */
      users?: {
        [key: string]: string;
      };
    },
    {
      /** One for each record, in order. */
      outcomes: Schemas.RestoreOutcome[];
    }
  >;
  /** Restore a large document */
  restoreBackupFile: Call.Method<
    {
      workspace_id: string;
    },
    Schemas.RestoreOutcome
  >;
  /** Check storage and secrets */
  getHealth: Call.Method<Record<never, never>, Schemas.Health>;
  /** Check storage and secrets */
  getSystemHealth: Call.Method<Record<never, never>, Schemas.Health>;
  /** Describe every route */
  getOpenApi: Call.Method<
    Record<never, never>,
    {
      [key: string]: unknown;
    }
  >;
}
