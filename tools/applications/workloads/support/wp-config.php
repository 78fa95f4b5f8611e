<?php
// The blog's configuration. It takes the place of Debian's, which only looks for one in /etc/wordpress.

array_map(define(...), ['DB_HOST', 'DB_USER', 'DB_PASSWORD'], Workload\login());
const DB_CHARSET = 'utf8mb4';
const WP_HOME = 'http://localhost';
const WP_SITEURL = WP_HOME;
const DISABLE_WP_CRON = true;
const AUTOMATIC_UPDATER_DISABLED = true;
const WP_DEBUG = true;
$table_prefix = 'wp_';

// Nothing leaves the machine: no request for updates or pings, and no mail.
$wp_filter = [
    'pre_http_request' => [[['function' => fn() => new WP_Error('offline', 'Requests are off'), 'accepted_args' => 0]]],
    'pre_wp_mail' => [[['function' => fn() => true, 'accepted_args' => 0]]],
];

require ABSPATH . 'wp-settings.php';
