<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.dl4jpc</groupId>
    <artifactId>dl4j-pc</artifactId>
    <version>0.1.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>dl4j-pc-parallel</artifactId>
  <description>ParallelWrapper with predictive coding on every replica</description>

  <properties>
    <module.name>org.dl4jpc.parallel</module.name>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.dl4jpc</groupId>
      <artifactId>dl4j-pc-optim</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.deeplearning4j</groupId>
      <artifactId>deeplearning4j-core</artifactId>
    </dependency>
    <!-- Training on one machine needs no parameter server. -->
    <dependency>
      <groupId>org.deeplearning4j</groupId>
      <artifactId>deeplearning4j-parallel-wrapper</artifactId>
      <version>${dl4j.version}</version>
      <exclusions>
        <exclusion>
          <groupId>org.nd4j</groupId>
          <artifactId>nd4j-parameter-server</artifactId>
        </exclusion>
        <exclusion>
          <groupId>org.nd4j</groupId>
          <artifactId>nd4j-parameter-server-client</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
  </dependencies>
</project>
