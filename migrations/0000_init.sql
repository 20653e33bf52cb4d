CREATE TABLE `account_admins` (
	`account_id` text NOT NULL,
	`user_id` text NOT NULL,
	PRIMARY KEY(`account_id`, `user_id`),
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`user_id`) REFERENCES `users`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `account_admins_user` ON `account_admins` (`user_id`);--> statement-breakpoint
CREATE TABLE `accounts` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`created_by` text NOT NULL,
	`created_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `api_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`account_id` text NOT NULL,
	`workspace_id` text,
	`user_id` text NOT NULL,
	`created_by_key` text,
	`system` integer DEFAULT false NOT NULL,
	`name` text NOT NULL,
	`description` text,
	`external_id` text,
	`labels` text,
	`rights` text NOT NULL,
	`rate_limit` integer NOT NULL,
	`budget` text,
	`application_ids` text,
	`expires_at` integer,
	`verifier` text NOT NULL,
	`start` text,
	`old_verifier` text,
	`grace_until` integer,
	`usage_count` integer DEFAULT 0 NOT NULL,
	`last_used_at` integer,
	`expiry_notice_at` integer,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`revoked_at` integer,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`user_id`) REFERENCES `users`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `api_keys_account` ON `api_keys` (`account_id`,`id`);--> statement-breakpoint
CREATE INDEX `api_keys_workspace` ON `api_keys` (`workspace_id`,`user_id`);--> statement-breakpoint
CREATE INDEX `api_keys_expiry_notice` ON `api_keys` (`expiry_notice_at`) WHERE expiry_notice_at is not null;--> statement-breakpoint
CREATE UNIQUE INDEX `api_keys_system` ON `api_keys` (`account_id`) WHERE system = 1;--> statement-breakpoint
CREATE UNIQUE INDEX `api_keys_workspace_external` ON `api_keys` (`workspace_id`,`external_id`) WHERE external_id is not null and revoked_at is null;--> statement-breakpoint
CREATE UNIQUE INDEX `api_keys_account_external` ON `api_keys` (`account_id`,`external_id`) WHERE external_id is not null and revoked_at is null and workspace_id is null;--> statement-breakpoint
CREATE TABLE `api_key_workspaces` (
	`workspace_id` text NOT NULL,
	`key_id` text NOT NULL,
	PRIMARY KEY(`workspace_id`, `key_id`),
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`key_id`) REFERENCES `api_keys`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `api_key_workspaces_key` ON `api_key_workspaces` (`key_id`);--> statement-breakpoint
CREATE TABLE `logins` (
	`id` text PRIMARY KEY NOT NULL,
	`user_id` text NOT NULL,
	`refresh_hash` text NOT NULL,
	`used_at` integer NOT NULL,
	FOREIGN KEY (`user_id`) REFERENCES `users`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `logins_refresh_hash_unique` ON `logins` (`refresh_hash`);--> statement-breakpoint
CREATE INDEX `logins_user` ON `logins` (`user_id`);--> statement-breakpoint
CREATE INDEX `logins_used` ON `logins` (`used_at`);--> statement-breakpoint
CREATE TABLE `members` (
	`workspace_id` text NOT NULL,
	`user_id` text NOT NULL,
	`role` text NOT NULL,
	`created_at` integer NOT NULL,
	PRIMARY KEY(`workspace_id`, `user_id`),
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`user_id`) REFERENCES `users`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `members_user` ON `members` (`user_id`);--> statement-breakpoint
CREATE TABLE `users` (
	`id` text PRIMARY KEY NOT NULL,
	`account_id` text NOT NULL,
	`email` text NOT NULL,
	`name` text NOT NULL,
	`password_hash` text,
	`created_at` integer NOT NULL,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `users_email_unique` ON `users` (`email`);--> statement-breakpoint
CREATE INDEX `users_account` ON `users` (`account_id`);--> statement-breakpoint
CREATE TABLE `workspaces` (
	`id` text PRIMARY KEY NOT NULL,
	`account_id` text NOT NULL,
	`handle` text NOT NULL,
	`name` text NOT NULL,
	`public_access` integer DEFAULT true NOT NULL,
	`created_by` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`deleted_at` integer,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `workspaces_handle` ON `workspaces` (`handle`);--> statement-breakpoint
CREATE INDEX `workspaces_account` ON `workspaces` (`account_id`);--> statement-breakpoint
CREATE TABLE `applications` (
	`id` text PRIMARY KEY NOT NULL,
	`workspace_id` text NOT NULL,
	`created_by` text,
	`created_by_key` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`name` text NOT NULL,
	`description` text NOT NULL,
	`type` text NOT NULL,
	`workflow_id` text,
	`is_public` integer NOT NULL,
	`budget` text,
	`daily_turns` integer,
	`config` text NOT NULL,
	`bundle_key` text,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `applications_name` ON `applications` (`workspace_id`,`name`);--> statement-breakpoint
CREATE INDEX `applications_workspace` ON `applications` (`workspace_id`,`id`);--> statement-breakpoint
CREATE TABLE `channels` (
	`id` text PRIMARY KEY NOT NULL,
	`workspace_id` text NOT NULL,
	`created_by` text,
	`created_by_key` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`application_id` text NOT NULL,
	`type` text NOT NULL,
	`name` text NOT NULL,
	`enabled` integer NOT NULL,
	`url` text,
	`sealed_signing_secret` text NOT NULL,
	`sealed_bot_token` text,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`application_id`) REFERENCES `applications`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `channels_workspace` ON `channels` (`workspace_id`,`id`);--> statement-breakpoint
CREATE INDEX `channels_application` ON `channels` (`application_id`);--> statement-breakpoint
CREATE TABLE `chat_sessions` (
	`key` text PRIMARY KEY NOT NULL,
	`id` text NOT NULL,
	`workspace_id` text NOT NULL,
	`application_id` text,
	`kind` text NOT NULL,
	`title` text,
	`shared` integer NOT NULL,
	`created_by` text,
	`created_by_key` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`revision` text NOT NULL,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `chat_sessions_workspace` ON `chat_sessions` (`workspace_id`,`revision`);--> statement-breakpoint
CREATE INDEX `chat_sessions_application` ON `chat_sessions` (`application_id`,`revision`);--> statement-breakpoint
CREATE INDEX `chat_sessions_creator` ON `chat_sessions` (`created_by`,`workspace_id`,`revision`);--> statement-breakpoint
CREATE TABLE `invitations` (
	`id` text PRIMARY KEY NOT NULL,
	`workspace_id` text NOT NULL,
	`token_hash` text NOT NULL,
	`role` text NOT NULL,
	`created_by` text NOT NULL,
	`created_by_key` text,
	`created_at` integer NOT NULL,
	`expires_at` integer NOT NULL,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `invitations_token_hash_unique` ON `invitations` (`token_hash`);--> statement-breakpoint
CREATE INDEX `invitations_workspace` ON `invitations` (`workspace_id`,`id`);--> statement-breakpoint
CREATE INDEX `invitations_expiry` ON `invitations` (`expires_at`);--> statement-breakpoint
CREATE TABLE `sso_identities` (
	`issuer` text NOT NULL,
	`subject` text NOT NULL,
	`user_id` text NOT NULL,
	PRIMARY KEY(`issuer`, `subject`),
	FOREIGN KEY (`user_id`) REFERENCES `users`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `sso_identities_user` ON `sso_identities` (`user_id`);--> statement-breakpoint
CREATE TABLE `used_setup_tokens` (
	`digest` text PRIMARY KEY NOT NULL
);
--> statement-breakpoint
CREATE TABLE `device_logins` (
	`user_code` text PRIMARY KEY NOT NULL,
	`device_hash` text NOT NULL,
	`agent_name` text NOT NULL,
	`agent_description` text,
	`rights` text NOT NULL,
	`status` text NOT NULL,
	`approved_by` text,
	`approved_for` text,
	`expires_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `device_logins_device_hash_unique` ON `device_logins` (`device_hash`);--> statement-breakpoint
CREATE INDEX `device_logins_expiry` ON `device_logins` (`expires_at`);--> statement-breakpoint
CREATE TABLE `knowledge_bases` (
	`id` text PRIMARY KEY NOT NULL,
	`workspace_id` text NOT NULL,
	`created_by` text,
	`created_by_key` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`name` text NOT NULL,
	`description` text NOT NULL,
	`embedding_model` text,
	`chunk_size` integer NOT NULL,
	`chunk_overlap` integer NOT NULL,
	`bundle_key` text,
	`document_count` integer DEFAULT 0 NOT NULL,
	`chunk_count` integer DEFAULT 0 NOT NULL,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `knowledge_bases_name` ON `knowledge_bases` (`workspace_id`,`name`);--> statement-breakpoint
CREATE INDEX `knowledge_bases_workspace` ON `knowledge_bases` (`workspace_id`,`id`);--> statement-breakpoint
CREATE TABLE `keyring` (
	`id` integer PRIMARY KEY NOT NULL,
	`sealed` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `plugin_executions` (
	`id` text PRIMARY KEY NOT NULL,
	`execution_id` text NOT NULL,
	`plugin_id` text NOT NULL,
	`tool_name` text NOT NULL,
	`status` text NOT NULL,
	`started_at` integer NOT NULL,
	`finished_at` integer,
	FOREIGN KEY (`plugin_id`) REFERENCES `plugins`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `plugin_executions_execution_id_unique` ON `plugin_executions` (`execution_id`);--> statement-breakpoint
CREATE INDEX `plugin_executions_plugin` ON `plugin_executions` (`plugin_id`,`id`);--> statement-breakpoint
CREATE TABLE `plugin_storage` (
	`plugin_id` text NOT NULL,
	`key` text NOT NULL,
	`value` text NOT NULL,
	PRIMARY KEY(`plugin_id`, `key`),
	FOREIGN KEY (`plugin_id`) REFERENCES `plugins`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE TABLE `plugins` (
	`id` text PRIMARY KEY NOT NULL,
	`workspace_id` text NOT NULL,
	`created_by` text,
	`created_by_key` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`name` text NOT NULL,
	`description` text NOT NULL,
	`version` text NOT NULL,
	`tools` text NOT NULL,
	`permissions` text NOT NULL,
	`bundle_key` text,
	`code` text NOT NULL,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `plugins_name` ON `plugins` (`workspace_id`,`name`);--> statement-breakpoint
CREATE INDEX `plugins_workspace` ON `plugins` (`workspace_id`,`id`);--> statement-breakpoint
CREATE TABLE `provider_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`workspace_id` text NOT NULL,
	`created_by` text,
	`created_by_key` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`name` text NOT NULL,
	`external_id` text,
	`bundle_key` text,
	`labels` text NOT NULL,
	`vendor` text,
	`base_url` text,
	`options` text NOT NULL,
	`sealed_secret` text,
	`model_names` text,
	`models_error` text,
	`promotional` integer DEFAULT false NOT NULL,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `provider_keys_workspace` ON `provider_keys` (`workspace_id`,`id`);--> statement-breakpoint
CREATE UNIQUE INDEX `provider_keys_external_id` ON `provider_keys` (`workspace_id`,`external_id`);--> statement-breakpoint
CREATE TABLE `provider_models` (
	`id` text PRIMARY KEY NOT NULL,
	`workspace_id` text NOT NULL,
	`provider_key_id` text NOT NULL,
	`name` text NOT NULL,
	`enabled` integer DEFAULT true NOT NULL,
	`listed` text NOT NULL,
	`overrides` text NOT NULL,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`provider_key_id`) REFERENCES `provider_keys`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `provider_models_key` ON `provider_models` (`provider_key_id`,`name`);--> statement-breakpoint
CREATE INDEX `provider_models_name` ON `provider_models` (`workspace_id`,`name`);--> statement-breakpoint
CREATE INDEX `provider_models_workspace` ON `provider_models` (`workspace_id`,`id`);--> statement-breakpoint
CREATE TABLE `secrets` (
	`id` text PRIMARY KEY NOT NULL,
	`workspace_id` text NOT NULL,
	`created_by` text,
	`created_by_key` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`name` text NOT NULL,
	`sealed_value` text NOT NULL,
	`hosts` text NOT NULL,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `secrets_name` ON `secrets` (`workspace_id`,`name`);--> statement-breakpoint
CREATE TABLE `triggers` (
	`id` text PRIMARY KEY NOT NULL,
	`workspace_id` text NOT NULL,
	`created_by` text,
	`created_by_key` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`workflow_id` text NOT NULL,
	`type` text NOT NULL,
	`name` text NOT NULL,
	`enabled` integer NOT NULL,
	`actor` text NOT NULL,
	`version` integer,
	`inputs` text NOT NULL,
	`webhook` text,
	`cron` text,
	`timezone` text,
	`next_run_at` integer,
	`auth` text,
	`sealed_secret` text,
	`last_run_at` integer,
	`last_execution_id` text,
	`last_error` text,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`workflow_id`) REFERENCES `workflows`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `triggers_workflow` ON `triggers` (`workflow_id`,`id`);--> statement-breakpoint
CREATE INDEX `triggers_workspace` ON `triggers` (`workspace_id`);--> statement-breakpoint
CREATE INDEX `triggers_due` ON `triggers` (`next_run_at`) WHERE "triggers"."next_run_at" is not null;--> statement-breakpoint
CREATE TABLE `api_key_logs` (
	`id` integer PRIMARY KEY NOT NULL,
	`api_key_id` text NOT NULL,
	`request_id` text NOT NULL,
	`method` text NOT NULL,
	`endpoint` text NOT NULL,
	`status_code` integer NOT NULL,
	`ip_address` text NOT NULL,
	`user_agent` text,
	`response_time_ms` integer NOT NULL,
	`error_message` text,
	`created_at` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `api_key_logs_key` ON `api_key_logs` (`api_key_id`);--> statement-breakpoint
CREATE TABLE `audit_logs` (
	`id` text PRIMARY KEY NOT NULL,
	`account_id` text NOT NULL,
	`workspace_id` text,
	`user_id` text,
	`key_id` text,
	`action` text NOT NULL,
	`target_type` text NOT NULL,
	`target_id` text NOT NULL,
	`details` text NOT NULL,
	`created_at` integer NOT NULL,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `audit_logs_scope` ON `audit_logs` (`workspace_id`,`account_id`,`id`);--> statement-breakpoint
CREATE TABLE `model_totals` (
	`workspace_id` text NOT NULL,
	`date` text NOT NULL,
	`application_id` text NOT NULL,
	`key_id` text NOT NULL,
	`user_id` text NOT NULL,
	`model` text NOT NULL,
	`calls` integer NOT NULL,
	`input_tokens` integer NOT NULL,
	`output_tokens` integer NOT NULL,
	`cost_usd` real NOT NULL,
	PRIMARY KEY(`workspace_id`, `date`, `application_id`, `key_id`, `user_id`, `model`),
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `model_totals_key` ON `model_totals` (`key_id`,`date`);--> statement-breakpoint
CREATE TABLE `request_totals` (
	`key_id` text NOT NULL,
	`date` text NOT NULL,
	`method` text NOT NULL,
	`endpoint` text NOT NULL,
	`requests` integer NOT NULL,
	`failures` integer NOT NULL,
	`total_ms` integer NOT NULL,
	PRIMARY KEY(`key_id`, `date`, `method`, `endpoint`),
	FOREIGN KEY (`key_id`) REFERENCES `api_keys`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE TABLE `usage_batches` (
	`id` text PRIMARY KEY NOT NULL,
	`created_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `executions` (
	`id` text PRIMARY KEY NOT NULL,
	`workspace_id` text NOT NULL,
	`created_by` text,
	`created_by_key` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`workflow_id` text,
	`version` integer,
	`source` text NOT NULL,
	`trigger_id` text,
	`session_id` text,
	`session_key` text,
	`status` text NOT NULL,
	`revision` integer DEFAULT 0 NOT NULL,
	`error` text,
	`total_tokens` integer DEFAULT 0 NOT NULL,
	`cost_usd` real,
	`finished_at` integer,
	`idempotency_key` text,
	`request_hash` text,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`workflow_id`) REFERENCES `workflows`(`id`) ON UPDATE no action ON DELETE set null
);
--> statement-breakpoint
CREATE INDEX `executions_workspace` ON `executions` (`workspace_id`,`id`);--> statement-breakpoint
CREATE INDEX `executions_workspace_status` ON `executions` (`workspace_id`,`status`,`id`);--> statement-breakpoint
CREATE INDEX `executions_workflow` ON `executions` (`workflow_id`,`id`);--> statement-breakpoint
CREATE INDEX `executions_session` ON `executions` (`session_key`) WHERE "executions"."session_key" is not null;--> statement-breakpoint
CREATE INDEX `executions_age` ON `executions` (`status`,`updated_at`);--> statement-breakpoint
CREATE UNIQUE INDEX `executions_idempotency` ON `executions` (`idempotency_key`);--> statement-breakpoint
CREATE TABLE `workflow_versions` (
	`workflow_id` text NOT NULL,
	`version` integer NOT NULL,
	`graph` text NOT NULL,
	`note` text NOT NULL,
	`created_by` text,
	`created_at` integer NOT NULL,
	PRIMARY KEY(`workflow_id`, `version`),
	FOREIGN KEY (`workflow_id`) REFERENCES `workflows`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE TABLE `workflows` (
	`id` text PRIMARY KEY NOT NULL,
	`workspace_id` text NOT NULL,
	`created_by` text,
	`created_by_key` text,
	`created_at` integer NOT NULL,
	`updated_at` integer NOT NULL,
	`name` text NOT NULL,
	`description` text NOT NULL,
	`graph` text NOT NULL,
	`version` integer,
	`bundle_key` text,
	FOREIGN KEY (`workspace_id`) REFERENCES `workspaces`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `workflows_name` ON `workflows` (`workspace_id`,`name`);--> statement-breakpoint
CREATE INDEX `workflows_workspace` ON `workflows` (`workspace_id`,`id`);