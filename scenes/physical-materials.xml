<!-- Five materials under physical shading. Each is a base colour and one to three numbers.
     The viewer refines the picture by itself. To export it with its soft shadows, ask for 32 rounds or more. -->
<world xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="../schemas/scenerender.xsd">
  <window width="800" height="500"/>
  <camera> <position x="0" y="4" z="11"/> <lookAt y="0.85"/> <projection fov="24"/> </camera>
  <background R="206" G="210" B="216"/>
  <shading model="physical"/>
  <!-- There are no lights. The studio's soft boxes give the highlights and, once the picture is refined, the shadows. -->
  <environment preset="studio" intensity="1.2" visible="false"/>
  <shadows technique="map" resolution="512"/>
  <materials>
    <!-- A metal's colour tints its reflections, and it has no other. -->
    <material name="metal"> <diffuse R="255" G="205" B="120"/> <metallic value="1"/> <roughness value="0.25"/> </material>
    <!-- Plastic reflects white highlights over its colour. -->
    <material name="plastic"> <diffuse R="20" G="120" B="220"/> <roughness value="0.3"/> </material>
    <!-- Cloth is matte, and its fibres catch the light at a slant. -->
    <material name="cloth"> <diffuse R="70" G="16" B="84"/> <roughness value="1"/> <sheen R="230" G="150" B="240"/> <sheenRoughness value="0.5"/> </material>
    <!-- Glass tints what is behind it, and keeps its reflections. -->
    <material name="glass"> <diffuse R="190" G="240" B="222"/> <roughness value="0.03"/> <transmission value="1"/> <ior value="1.8"/> </material>
    <!-- Car paint is rough metal under polished varnish. -->
    <material name="car paint"> <diffuse R="190" G="14" B="24"/> <metallic value="0.8"/> <roughness value="0.45"/> <clearcoat value="1"/> </material>
  </materials>

  <model material="car paint"> <teapot size="1.15" tessellation="12"/> <transform> <translate x="-0.3" z="-1"/> <rotate angle="-15" y="1"/> </transform> </model>
  <model material="metal" file="models/knight.obj" fit="2.5"> <transform> <translate x="-2.6"/> <rotate angle="-15" y="1"/> </transform> </model>
  <model material="glass"> <kleinBottle radius="1.2"/> <transform> <translate x="2.55" y="1.2" z="0.2"/> </transform> </model>
  <model material="cloth"> <torus majorRadius="0.5" minorRadius="0.32"/> <transform> <translate x="-1" y="0.32" z="1.7"/> </transform> </model>
  <model material="plastic"> <gear majorRadius="0.6" teeth="10"/> <transform> <translate x="1" z="1.8"/> </transform> </model>
  <!-- The floor shows only the shadows on it. -->
  <model shadowCatcher="true"> <plane length="20"/> </model>
</world>
