<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.dl4jpc</groupId>
    <artifactId>dl4j-pc</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>dl4j-pc-benchmarks</artifactId>
  <description>Speed and memory beside stock backprop</description>

  <properties>
    <module.name>org.dl4jpc.benchmarks</module.name>
    <!-- Nothing here is API. -->
    <javadoc.checks>all,-missing</javadoc.checks>
    <jmh.version>1.37</jmh.version>
    <copy-libraries.phase>package</copy-libraries.phase>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.dl4jpc</groupId>
      <artifactId>dl4j-pc-optim</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.dl4jpc</groupId>
      <artifactId>dl4j-pc-onednn</artifactId>
      <version>${project.version}</version>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.nd4j</groupId>
      <artifactId>nd4j-native</artifactId>
      <version>${dl4j.version}</version>
    </dependency>
    <!-- For its transformer alone. -->
    <dependency>
      <groupId>org.dl4jpc</groupId>
      <artifactId>dl4j-pc-examples</artifactId>
      <version>${project.version}</version>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.openjdk.jmh</groupId>
      <artifactId>jmh-core</artifactId>
      <version>${jmh.version}</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
      <version>${slf4j.version}</version>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.nd4j</groupId>
      <artifactId>guava</artifactId>
    </dependency>
    <dependency>
      <groupId>org.bytedeco</groupId>
      <artifactId>javacpp</artifactId>
      <version>${javacpp.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.commons</groupId>
      <artifactId>commons-lang3</artifactId>
      <version>${commons-lang.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.commons</groupId>
      <artifactId>commons-math3</artifactId>
      <version>3.6.1</version>
    </dependency>
  </dependencies>

  <build>
    <finalName>benchmarks</finalName>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <annotationProcessorPaths combine.children="append">
            <path>
              <groupId>org.openjdk.jmh</groupId>
              <artifactId>jmh-generator-annprocess</artifactId>
              <version>${jmh.version}</version>
            </path>
          </annotationProcessorPaths>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <manifest>
              <mainClass>org.dl4jpc.benchmarks.Main</mainClass>
              <addClasspath>true</addClasspath>
              <classpathPrefix>lib/</classpathPrefix>
            </manifest>
          </archive>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <execution>
            <id>declare-what-is-used</id>
            <configuration>
              <ignoredUnusedDeclaredDependencies combine.children="append">
                <!-- It is the backend under every profile. -->
                <ignored>org.nd4j:nd4j-native</ignored>
              </ignoredUnusedDeclaredDependencies>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
