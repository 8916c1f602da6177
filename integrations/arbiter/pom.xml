<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.dl4jpc</groupId>
    <artifactId>dl4j-pc</artifactId>
    <version>0.1.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>dl4j-pc-arbiter</artifactId>
  <description>Arbiter searches that train by predictive coding</description>

  <properties>
    <module.name>org.dl4jpc.arbiter</module.name>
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
    <!-- Arbiter's last release runs on today's DL4J once its own older copy is left out. -->
    <dependency>
      <groupId>org.deeplearning4j</groupId>
      <artifactId>arbiter-deeplearning4j</artifactId>
      <version>1.0.0-beta7</version>
      <exclusions>
        <exclusion>
          <groupId>org.deeplearning4j</groupId>
          <artifactId>deeplearning4j-core</artifactId>
        </exclusion>
        <exclusion>
          <groupId>org.nd4j</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
  </dependencies>
</project>
