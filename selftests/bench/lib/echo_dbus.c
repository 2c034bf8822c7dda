// SPDX-License-Identifier: GPL-2.0-only
/*
 * sd-bus through a dbus-broker of its own. They all see an empty /run, so none
 * can reach the machine's buses or journal.
 */
#include <fcntl.h>
#include <malloc.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <systemd/sd-bus.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "sockets.h"
#include "transport.h"

#define SOCKET		"/run/bus"
#define CONFIGURATION	"/run/bus.conf"
#define NAME		"bench.Echo"
#define OBJECT		"/echo"

static const char allow_all[] =
	"<busconfig><type>session</type><policy context='default'>\n"
	"<allow user='*'/><allow own='*'/>\n"
	"<allow send_destination='*'/><allow receive_sender='*'/>\n"
	"</policy></busconfig>\n";

static sd_bus *bus;

static void make_private_run(void)
{
	SYS(unshare(CLONE_NEWNS));
	SYS(mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL));
	SYS(mount("bench", "/run", "tmpfs", 0, NULL));
	SYS(mkdir("/run/systemd", 0700));
	SYS(mkdir("/run/systemd/journal", 0700));
	/* The broker inherits it, and so can still log after the benchmark has ended. */
	SYS(fcntl(bind_socket("/run/systemd/journal/socket", SOCK_DGRAM), F_DUPFD,
		  SD_LISTEN_FDS_START + 1));
	write_file(CONFIGURATION, allow_all);
	SYS(setenv("DBUS_SESSION_BUS_ADDRESS", "unix:path=" SOCKET, 1));
}

static void launch_broker(void *unused)
{
	int listener = bind_socket(SOCKET, SOCK_STREAM);

	SYS(listen(listener, SOMAXCONN));
	ready();
	SYS(dup2(listener, SD_LISTEN_FDS_START));
	SYS(fcntl(SD_LISTEN_FDS_START, F_SETFD, 0));
	SYS(setenv("LISTEN_FDS", "1", 1));
	SYS(setenv("LISTEN_PID", format_text("%d", getpid()), 1));
	SYS(execlp("dbus-broker-launch", "dbus-broker-launch", "--scope=user",
		   "--config-file=" CONFIGURATION, NULL));
}

static pid_t only_child(pid_t parent)
{
	char *path = format_text("/proc/%d/task/%d/children", parent, parent);
	FILE *children = fopen(path, "re");
	pid_t child;

	if (!children || fscanf(children, "%d", &child) != 1)
		die("%s does not name the broker", path);
	fclose(children);
	free(path);
	return child;
}

static int answer(sd_bus_message *request, void *unused, sd_bus_error *error)
{
	sd_bus_message *reply;
	const void *bytes;
	size_t size;

	TRY(sd_bus_message_read_array(request, 'y', &bytes, &size));
	TRY(sd_bus_message_new_method_return(request, &reply));
	TRY(sd_bus_message_append_array(reply, 'y', bytes, size));
	TRY(sd_bus_send(NULL, reply, NULL));
	sd_bus_message_unref(reply);
	return 1;
}

static void serve(void *unused)
{
	TRY(sd_bus_open_user(&bus));
	TRY(sd_bus_add_object(bus, NULL, OBJECT, answer, NULL));
	TRY(sd_bus_request_name(bus, NAME, 0));
	ready();
	/* The broker may be the first to go when the benchmark ends. */
	while (sd_bus_wait(bus, UINT64_MAX) >= 0 && sd_bus_process(bus, NULL) >= 0)
		continue;
}

static size_t start(pid_t partners[PARTNERS_MAX])
{
	pid_t launcher;

	/* Or malloc would map and unmap every large message. */
	mallopt(M_MMAP_THRESHOLD, 4 * ECHO_MAX);
	mallopt(M_TRIM_THRESHOLD, 16 * ECHO_MAX);

	make_private_run();
	launcher = spawn(launch_broker, NULL);
	partners[0] = spawn(serve, NULL);
	partners[1] = only_child(launcher);
	TRY(sd_bus_open_user(&bus));
	return 2;
}

static const void *echo(const void *bytes, size_t size)
{
	static sd_bus_message *reply;
	sd_bus_message *request;
	size_t reply_size;

	sd_bus_message_unref(reply);
	TRY(sd_bus_message_new_method_call(bus, &request, NAME, OBJECT, NAME, "Echo"));
	TRY(sd_bus_message_append_array(request, 'y', bytes, size));
	TRY(sd_bus_call(bus, request, 0, NULL, &reply));
	sd_bus_message_unref(request);
	TRY(sd_bus_message_read_array(reply, 'y', &bytes, &reply_size));
	if (reply_size != size)
		die("the bus's reply has the wrong size");
	return bytes;
}

const struct transport dbus_transport = { "dbus-broker", start, echo };
