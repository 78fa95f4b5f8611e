<?php
// Installs a blog, and gives it posts and comments.

namespace Workload;

require __DIR__ . '/../support/wordpress.php';
start('wordpress-install.php');
file_put_contents(WORDPRESS . '/wp-config.php', "<?php\nrequire Workload\\FOLDER . '/support/wp-config.php';\n");
prepareInstallation('wordpress');
require WORDPRESS . '/wp-load.php';
install();

for ($number = 1; $number <= 20; $number++) {
    $content = '';
    for ($part = 1; $part <= 12; $part++) {
        $text = fn(int $length) => prose(1000 * $number + 10 * $part + $length, $length);
        $content .= <<<HTML
            <!-- wp:heading --><h2>{$text(4)}</h2><!-- /wp:heading -->
            <!-- wp:paragraph {"fontSize":"medium"} --><p class="has-medium-font-size">{$text(90)} :-)</p><!-- /wp:paragraph -->
            <!-- wp:quote --><blockquote class="wp-block-quote"><p>{$text(20)}</p></blockquote><!-- /wp:quote -->

            HTML;
    }
    $post = wp_insert_post([
        'import_id' => 100 + $number,
        'post_title' => prose($number, 5),
        'post_content' => $content,
        'post_status' => 'publish',
        'post_author' => 1,
        'post_date' => sprintf('2022-03-%02d 12:00:00', $number),
        'tags_input' => ['travel', 'tag ' . $number % 3],
    ]);
    for ($reply = 1; $reply <= 15; $reply++) {
        wp_insert_comment([
            'comment_post_ID' => $post,
            'comment_author' => "Reader $reply",
            'comment_author_email' => "reader$reply@example.org",
            'comment_content' => prose($reply, 30),
            'comment_date' => sprintf('2022-04-%02d 12:00:00', $reply),
        ]);
    }
}
