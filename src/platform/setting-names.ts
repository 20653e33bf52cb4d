/** Settings that a deployment stores as Worker secrets. */
export const SECRET_NAMES = [
  "MASTER_KEY",
  "MASTER_KEY_PREVIOUS",
  "SETUP_TOKEN",
  "OPERATOR_TOKEN",
  "OIDC_CLIENT_SECRET",
  "PROMO_API_KEY",
  "OTLP_HEADERS",
] as const;

/** Every setting that the Worker reads. The command line passes these, and nothing else, from its environment. */
export const SETTING_NAMES = [
  ...SECRET_NAMES,
  "SIGNUP",
  "CORS_ORIGINS",
  "ALLOWED_PRIVATE_HOSTS",
  "RATE_LIMIT_IP",
  "RATE_LIMIT_USER",
  "MAX_UPLOAD_SIZE",
  "NADOO_MAX_UPLOAD_SIZE",
  "ACCESS_TOKEN_TTL",
  "PASSWORD_HASH_PASSES",
  "LOG_RETENTION_DAYS",
  "OIDC_ISSUER",
  "OIDC_CLIENT_ID",
  "OIDC_NAME",
  "PROMO_PROVIDER",
  "PROMO_BASE_URL",
  "PROMO_MODELS",
  "PROMO_DAILY_BUDGET_USD",
  "PROVIDER_FIRST_BYTE_TIMEOUT_MS",
  "PROVIDER_STALL_TIMEOUT_MS",
  "OTLP_ENDPOINT",
] as const;

export type SettingName = (typeof SETTING_NAMES)[number];
