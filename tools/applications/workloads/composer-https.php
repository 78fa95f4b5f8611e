<?php
// Composer installs from a repository that this script serves over HTTPS, and refuses a server that it cannot trust.

namespace Workload;

require __DIR__ . '/support/workload.php';
start(__FILE__);

/** Writes NAME.pem with a certificate and its key. Without an issuer, it signs itself. */
function certify(string $name, ?string $issuer, string $extension): void
{
    file_put_contents('openssl.cnf', "[req]\ndistinguished_name = name\ndefault_bits = 2048\n[name]\n[own]\n$extension\n");
    $options = ['config' => 'openssl.cnf', 'x509_extensions' => 'own', 'digest_alg' => 'sha256'];
    $request = openssl_csr_new(['commonName' => $name], $key, $options);
    $signer = $issuer ? "file://$issuer.pem" : null;
    openssl_x509_export(openssl_csr_sign($request, $signer, $signer ?? $key, 2, $options), $public);
    openssl_pkey_export($key, $private, null, $options);
    file_put_contents("$name.pem", $public . $private);
}

/** Answers one connection with a file of the current folder. */
function answer($listener): void
{
    if (!($peer = @stream_socket_accept($listener)) || !($request = @fgets($peer))) {
        return;
    }
    while (trim(fgets($peer)) !== '');
    $contents = file_get_contents(basename(explode(' ', $request)[1]));
    fwrite($peer, "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: " . strlen($contents) . "\r\n\r\n$contents");
    fclose($peer);
}

/** Runs `composer install` against a server with this certificate, and gives its exit code. */
function install(string $identity): int
{
    $context = stream_context_create(['ssl' => ['local_cert' => "$identity.pem"]]);
    $listener = stream_socket_server('tls://127.0.0.1:0', context: $context);
    $address = stream_socket_get_name($listener, false);
    $package = ['name' => 'sample/greeting', 'version' => '1.0.0', 'autoload' => ['files' => ['greet.php']]];
    $package['dist'] = ['type' => 'tar', 'url' => "https://$address/greeting.tar", 'shasum' => sha1_file('greeting.tar')];
    file_put_contents('packages.json', json_encode(['packages' => ['sample/greeting' => ['1.0.0' => $package]]]));
    mkdir($identity);
    file_put_contents("$identity/composer.json", json_encode([
        'repositories' => [['type' => 'composer', 'url' => "https://$address"], ['packagist.org' => false]],
        'require' => ['sample/greeting' => '^1.0'],
        'config' => ['cafile' => realpath('authority.pem')],
    ]));

    // A process of its own has this one's engine and memory manager.
    $command = [PHP_BINARY, '-n', '-d', 'include_path=' . get_include_path()];
    foreach (['ctype', 'iconv', 'intl', 'mbstring', 'phar', 'tokenizer'] as $extension) {
        array_push($command, '-d', "extension=$extension");
    }
    array_push($command, FOLDER . '/root/usr/bin/composer', 'install', '--no-interaction', '--no-ansi', '--no-progress');
    $environment = ['COMPOSER_HOME' => getcwd() . "/$identity/home", 'COMPOSER_ALLOW_SUPERUSER' => '1', 'COLUMNS' => '400'];
    $process = proc_open($command, [1 => ['pipe', 'w'], 2 => ['redirect', 1]], $pipes, $identity, $environment);
    for ($printed = ''; !feof($pipes[1]);) {
        $ready = [$listener, $pipes[1]];
        stream_select($ready, $none, $none, null);
        isset($ready[0]) ? answer($listener) : $printed .= fread($pipes[1], 8192);
    }
    echo "== $identity\n", preg_replace(['/:\d{4,}/', '/ +$/m'], [':PORT', ''], $printed);
    return proc_close($process);
}

enterScratch();
(new \PharData('greeting.tar'))->addFromString('greeting/greet.php', '<?php echo "Hello from the package\n";');
certify('authority', null, 'basicConstraints = CA:true');
certify('genuine', 'authority', 'subjectAltName = IP:127.0.0.1');
certify('self-signed', null, 'subjectAltName = IP:127.0.0.1');
certify('misnamed', 'authority', 'subjectAltName = DNS:other.test');

$isInstalled = fn($identity) => install($identity) === 0 || is_dir("$identity/vendor/sample");
$outcomes = array_map($isInstalled, ['genuine', 'self-signed', 'misnamed']);
require 'genuine/vendor/autoload.php';
exit($outcomes === [true, false, false] ? 0 : 1);
