--TEST--
ftp:// and ftps://: files, folders, and the commands that they take
--FILE--
<?php
require __DIR__ . '/../crypto/support.inc';
const SERVER = <<<'END'
    set_error_handler(fn() => true);
    $say = fn($line) => fwrite($peer, "$line\r\n");
    $encrypt = fn($socket) => stream_socket_enable_crypto($socket, true, STREAM_CRYPTO_METHOD_TLS_SERVER);
    $say("220-Hello\r\n220 Ready");
    for ($commands = [], $offset = 0, $isPrivate = false; $line = rtrim((string) fgets($peer));) {
        [$verb, $path] = explode(' ', "$line ", 3);
        $commands[] = $line;
        if ($verb === 'QUIT') {
            break;
        } elseif (in_array($verb, ['RETR', 'STOR', 'APPE', 'NLST'])) {
            $channel = stream_socket_accept($passive);
            $say('150 Opening');
            $isPrivate && $encrypt($channel);
            match ($verb) {
                'RETR' => fwrite($channel, substr($data[$path], $offset)),
                'NLST' => fwrite($channel, implode("\r\n", array_keys($data)) . "\r\n"),
                default => $data[$path] = ($data[$path] ?? '') . stream_get_contents($channel),
            };
            fclose($channel);
        } elseif ($verb === 'EPSV') {
            $passive = stream_socket_server('tcp://127.0.0.1:0', context: stream_context_create(['ssl' => $ssl]));
            $port = explode(':', stream_socket_get_name($passive, false))[1];
        }
        $say(match ($verb) {
            'USER' => '331 Password?',
            'PASS' => $path === 'wrong' ? '530 No' : '230 Welcome',
            'AUTH' => $ssl ? '234 Go' : '500 What?',
            'PROT' => ($isPrivate = true) ? '200 Private' : '',
            'EPSV' => $ssl ? "229 Passive (|||$port|)" : '500 What?',
            'PASV' => '227 Passive (127,0,0,1,' . ($port >> 8) . ',' . $port % 256 . ')',
            'SIZE' => isset($data[$path]) ? '213 ' . strlen($data[$path]) : '550 No such file',
            'MDTM' => isset($data[$path]) ? '213 20010203040506' : '550 No such file',
            'REST' => '350 From ' . $offset = $path,
            'CWD' => $path === '/folder' ? '250 There' : '550 No such folder',
            'RNFR' => isset($data[$path]) ? '350 To?' : '550 No such file',
            'DELE' => isset($data[$path]) ? '250 Gone' . $data[$path] = '' : '550 No such file',
            'RETR', 'NLST', 'STOR', 'APPE' => $path === '/full' ? '552 Full' : '226 Sent',
            default => '200 Done',
        });
        $verb === 'AUTH' && $ssl && $encrypt($peer);
    }
    echo implode(', ', array_diff($commands, ['QUIT'])), "\n";
    END;

$with = fn(array $options) => stream_context_create(['ftp' => $options]);
serve(SERVER, function ($address) use ($with) {
    $url = "ftp://$address";
    show('read', fn() => file_get_contents("ftp://me:p%40ss@$address/a"));
    show('resumed', fn() => file_get_contents("$url/a", false, $with(['resume_pos' => 2])));
    show('missing', fn() => file_get_contents("$url/b"));
    show('refused', fn() => file_get_contents("ftp://me:wrong@$address/a"));
    show('line break', fn() => file_get_contents("ftp://me%0aDELE@$address/a"));
    show('written', fn() => [file_put_contents("$url/b", 'one'), file_put_contents("$url/b", 'two', FILE_APPEND), file_get_contents("$url/b")]);
    show('kept', fn() => file_put_contents("$url/b", 'three'));
    show('replaced', fn() => [file_put_contents("$url/b", 'three', 0, $with(['overwrite' => true])), file_get_contents("$url/b")]);
    show('full', fn() => file_put_contents("$url/full", 'a'));
    show('both ways', fn() => fopen("$url/a", 'r+'));
    show('listed', fn() => scandir("$url/"));
    show('status', fn() => [array_slice(stat("$url/a"), 0, 13), is_dir("$url/folder"), file_exists("$url/c")]);
    show('folders', fn() => [mkdir("$url/new"), mkdir("$url/folder/b/c", recursive: true), rmdir("$url/new")]);
    show('renamed', fn() => [rename("$url/a", "$url/c"), rename("$url/d", "$url/e"), rename("$url/a", 'ftp://a.test/a')]);
    show('removed', fn() => [unlink("$url/a"), unlink("$url/d")]);
    show('no tls', fn() => file_get_contents("ftps://$address/a"));
    // The last replies count as progress too, if they come late enough.
    $print = fn(...$event) => $event[4] <= $event[5] && print(json_encode($event) . "\n");
    $notified = stream_context_create([], ['notification' => $print]);
    show('notified', fn() => file_get_contents("$url/b", false, $notified));
}, ['/a' => 'text']);

certify('server', null, 'subjectAltName = IP:127.0.0.1');
serve(SERVER, function ($address) {
    $trusting = stream_context_create(['ssl' => ['cafile' => 'server.pem']]);
    show('ftps', fn() => file_get_contents("ftps://$address/a", false, $trusting));
}, ['/a' => 'text'], ssl: ['local_cert' => 'server.pem']);
--EXPECT--
read: "text"
resumed: "xt"
warning: file_get_contents(ftp://127.0.0.1:PORT/b): Failed to open stream: FTP server reports 550 No such file\r

missing: false
warning: file_get_contents(ftp://...@127.0.0.1:PORT/a): Failed to open stream: operation failed
refused: false
warning: file_get_contents(ftp://...@127.0.0.1:PORT/a): Failed to open stream: Invalid login me
DELE
line break: false
written: [3,3,"onetwo"]
warning: file_put_contents(ftp://127.0.0.1:PORT/b): Failed to open stream: Remote file already exists and overwrite context option not specified
FTP server reports 213 6\r

kept: false
replaced: [5,"three"]
warning: file_put_contents(): FTP server error 552:552 Full\r

full: 1
warning: fopen(ftp://127.0.0.1:PORT/a): Failed to open stream: FTP does not support simultaneous read/write connections
both ways: false
listed: ["a","b","full"]
status: [[0,0,33188,1,0,0,-1,4,-1,981173106,-1,4096,1],true,false]
folders: [true,true,true]
renamed: [true,false,false]
warning: unlink(): Error Deleting file: 550 No such file\r

removed: [true,false]
warning: file_get_contents(ftps://127.0.0.1:PORT/a): Failed to open stream: Server doesn't support FTPS.
no tls: false
[2,0,null,0,0,0]
[3,0,"331 Password?\r\n",0,0,0]
[10,0,"230 Welcome\r\n",230,0,0]
[5,0,"213 5\r\n",213,0,5]
[7,0,null,0,0,5]
[7,0,null,0,5,5]
notified: "three"
  server: USER me, PASS p@ss, TYPE I, SIZE /a, EPSV, PASV, RETR /a
  server: USER anonymous, PASS anonymous, TYPE I, SIZE /a, EPSV, PASV, REST 2, RETR /a
  server: USER anonymous, PASS anonymous, TYPE I, SIZE /b
  server: USER me, PASS wrong

  server: USER anonymous, PASS anonymous, TYPE I, SIZE /b, EPSV, PASV, STOR /b
  server: USER anonymous, PASS anonymous, TYPE I, SIZE /b, EPSV, PASV, APPE /b
  server: USER anonymous, PASS anonymous, TYPE I, SIZE /b, EPSV, PASV, RETR /b
  server: USER anonymous, PASS anonymous, TYPE I, SIZE /b
  server: USER anonymous, PASS anonymous, TYPE I, SIZE /b, DELE /b, EPSV, PASV, STOR /b
  server: USER anonymous, PASS anonymous, TYPE I, SIZE /b, EPSV, PASV, RETR /b
  server: USER anonymous, PASS anonymous, TYPE I, SIZE /full, EPSV, PASV, STOR /full
  server: USER anonymous, PASS anonymous, TYPE A, EPSV, PASV, NLST /
  server: USER anonymous, PASS anonymous, CWD /a, TYPE I, SIZE /a, MDTM /a
  server: USER anonymous, PASS anonymous, CWD /folder, TYPE I, SIZE /folder, MDTM /folder
  server: USER anonymous, PASS anonymous, CWD /c, TYPE I, SIZE /c
  server: USER anonymous, PASS anonymous, MKD /new
  server: USER anonymous, PASS anonymous, CWD /folder/b, CWD /folder, MKD /folder/b, MKD /folder/b/c
  server: USER anonymous, PASS anonymous, RMD /new
  server: USER anonymous, PASS anonymous, RNFR /a, RNTO /c
  server: USER anonymous, PASS anonymous, RNFR /d
  server: USER anonymous, PASS anonymous, DELE /a
  server: USER anonymous, PASS anonymous, DELE /d
  server: AUTH TLS, AUTH SSL
  server: USER anonymous, PASS anonymous, TYPE I, SIZE /b, EPSV, PASV, RETR /b
ftps: "text"
  server: AUTH TLS, PBSZ 0, PROT P, USER anonymous, PASS anonymous, TYPE I, SIZE /a, EPSV, RETR /a
