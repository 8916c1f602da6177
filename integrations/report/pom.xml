<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.dl4jpc</groupId>
    <artifactId>dl4j-pc</artifactId>
    <version>0.1.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>dl4j-pc-report</artifactId>
  <description>Self-contained pages about a training run or an Arbiter search</description>

  <properties>
    <module.name>org.dl4jpc.report</module.name>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.dl4jpc</groupId>
      <artifactId>dl4j-pc-optim</artifactId>
      <version>${project.version}</version>
    </dependency>
    <!-- Only SweepReport needs it. -->
    <dependency>
      <groupId>org.dl4jpc</groupId>
      <artifactId>dl4j-pc-arbiter</artifactId>
      <version>${project.version}</version>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>com.j2html</groupId>
      <artifactId>j2html</artifactId>
      <version>1.6.0</version>
    </dependency>
    <dependency>
      <groupId>org.apache.commons</groupId>
      <artifactId>commons-csv</artifactId>
      <version>1.10.0</version>
    </dependency>
    <!-- Its bundle holds its own dependencies. Page names this version too. -->
    <dependency>
      <groupId>org.webjars.npm</groupId>
      <artifactId>echarts</artifactId>
      <version>5.3.1</version>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
  </dependencies>
</project>
