<?php

namespace Workload;

require __DIR__ . '/workload.php';

const WORDPRESS = SHARE . '/wordpress';

/** The address of the server that the script has started, the user and the password. */
function login(): array
{
    return [file_get_contents(FOLDER . '/database/address'), 'howdah', file_get_contents(FOLDER . '/database/password')];
}

/** Prepares a request for a page, as a web server would. */
function request(string $query = '', string $database = 'wordpress'): void
{
    if (!is_file(FOLDER . '/database/pid')) {
        fwrite(STDERR, 'MariaDB is not running. Start it: tools/applications/run start --folder ' . FOLDER . "\n");
        exit(2);
    }
    define('DB_NAME', $database);
    parse_str($query, $_GET);
    $_SERVER = [
        'HTTP_HOST' => 'localhost',
        'SERVER_NAME' => 'localhost',
        'SERVER_PROTOCOL' => 'HTTP/1.1',
        'REQUEST_METHOD' => 'GET',
        'REQUEST_URI' => $query ? "/?$query" : '/',
        'QUERY_STRING' => $query,
        'PHP_SELF' => '/index.php',
        'REMOTE_ADDR' => '127.0.0.1',
    ] + $_SERVER;
}

/** Prepares to load WordPress on a new, empty database, and gives the connection that made that. */
function prepareInstallation(string $database): \mysqli
{
    request('', $database);
    define('WP_INSTALLING', true);
    $server = new \mysqli(...login());
    $server->query("CREATE OR REPLACE DATABASE $database");
    return $server;
}

/** Does what the installer's form does. The blog is never served, so its password guards nothing. */
function install(): array
{
    require WORDPRESS . '/wp-admin/includes/upgrade.php';
    return wp_install('Sample blog', 'admin', 'admin@example.org', false, '', 'a sample password');
}
