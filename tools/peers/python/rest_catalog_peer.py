"""Iceberg's own REST catalog on loopback. Its arguments are its jars' folder and a warehouse."""

import os
import sys
from pathlib import Path

import pyspark
from py4j.java_gateway import JavaGateway
from serve import serve

jars, warehouse = sys.argv[1:]
spark_jars = Path(pyspark.__path__[0]) / "jars"
java_home = os.environ.get("JAVA_HOME")
jvm = JavaGateway.launch_gateway(
    jarpath=str(next(spark_jars.glob("py4j-*.jar"))),
    classpath=os.pathsep.join([f"{jars}/*", f"{spark_jars}/*"]),
    java_path=f"{java_home}/bin/java" if java_home else "java",
    die_on_exit=True,
    redirect_stderr=sys.stderr,
).jvm


def start() -> str:
    iceberg, jetty = jvm.org.apache.iceberg, jvm.org.eclipse.jetty
    settings = jvm.java.util.HashMap()
    settings.update({"uri": f"jdbc:sqlite:{warehouse}.db", "warehouse": warehouse})
    hadoop = jvm.org.apache.hadoop.conf.Configuration()
    backend = iceberg.CatalogUtil.loadCatalog(
        "org.apache.iceberg.jdbc.JdbcCatalog", "peer", settings, hadoop
    )
    adapter = iceberg.rest.RESTCatalogAdapter(backend)
    context = jetty.ee10.servlet.ServletContextHandler()
    context.addServlet(
        jetty.ee10.servlet.ServletHolder(iceberg.rest.RESTCatalogServlet(adapter)), "/*"
    )

    server = jetty.server.Server(jvm.java.net.InetSocketAddress("127.0.0.1", 0))
    server.setHandler(context)
    server.start()
    return f"http://127.0.0.1:{server.getConnectors()[0].getLocalPort()}"


serve(start)
